// expect: non-termination
// why: The completion returns on an error without setting the flag that the run loop spins on.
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
            return;
        }
        contents = data;
        done = YES;
    }] resume];
    while (!done) { // <- here
        [[NSRunLoop currentRunLoop] runMode:NSDefaultRunLoopMode beforeDate:[NSDate dateWithTimeIntervalSinceNow:0.1]];
    }
    return contents;
}

@end
