// expect: safe
// why: The queue is wide enough to run both operations.
#import <Foundation/Foundation.h>

@interface Uploader : NSObject
@property (nonatomic, strong, readonly) NSOperationQueue *queue;
- (void)upload:(NSData *)data;
@end

@implementation Uploader
- (instancetype)init {
    self = [super init];
    _queue = [[NSOperationQueue alloc] init];
    _queue.maxConcurrentOperationCount = NSOperationQueueDefaultMaxConcurrentOperationCount;
    return self;
}

- (void)refreshToken {
    NSBlockOperation *refresh = [NSBlockOperation blockOperationWithBlock:^{ NSLog(@"refreshing"); }];
    [self.queue addOperation:refresh];
    [refresh waitUntilFinished];
}

- (void)upload:(NSData *)data {
    [self.queue addOperationWithBlock:^{
        [self refreshToken];
        NSLog(@"%lu bytes", data.length);
    }];
}
@end
