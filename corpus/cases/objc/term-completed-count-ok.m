// expect: safe
// why: Every download is counted, under the lock that the loop reads with.
#import <Foundation/Foundation.h>

@interface Batch : NSObject
- (void)fetch:(NSArray<NSURL *> *)urls;
@end

@implementation Batch {
    dispatch_queue_t _queue;
    NSUInteger _bytes;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("batch", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)fetch:(NSArray<NSURL *> *)urls {
    __block NSUInteger completed = 0;
    for (NSURL *url in urls) {
        [[[NSURLSession sharedSession] dataTaskWithURL:url
                                     completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
            dispatch_sync(self->_queue, ^{
                completed++;
            });
        }] resume];
    }
    while (completed < urls.count) {
        [[NSRunLoop currentRunLoop] runUntilDate:[NSDate dateWithTimeIntervalSinceNow:0.1]];
    }
}

@end
