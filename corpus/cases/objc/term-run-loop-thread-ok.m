// expect: safe
// why: A thread that runs its run loop again and again is a service.
#import <Foundation/Foundation.h>

@interface Network : NSObject
- (void)start;
@end

@implementation Network {
    dispatch_queue_t _queue;
    NSUInteger _requests;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("network", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)start {
    dispatch_async(_queue, ^{
        do {
            [[NSRunLoop currentRunLoop] run];
        } while (YES);
    });
}

@end
