// expect: safe
// why: The completion sets the flag whatever the outcome.
#import <Foundation/Foundation.h>

@interface Downloader : NSObject
- (NSData *)contentsOfURL:(NSURL *)url;
@end

@implementation Downloader {
    dispatch_queue_t _queue;
    NSUInteger _received;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("downloader", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (NSData *)contentsOfURL:(NSURL *)url {
    __block BOOL done = NO;
    __block NSData *contents = nil;
    [[[NSURLSession sharedSession] dataTaskWithURL:url
                                 completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        if (error) {
            done = YES;
            return;
        }
        contents = data;
        done = YES;
    }] resume];
    while (!done) {
        [[NSRunLoop currentRunLoop] runMode:NSDefaultRunLoopMode beforeDate:[NSDate dateWithTimeIntervalSinceNow:0.1]];
    }
    return contents;
}

@end
