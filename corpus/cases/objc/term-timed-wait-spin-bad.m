// expect: non-termination
// why: The completion signals only on success, and the timed wait is tried again for ever.
#import <Foundation/Foundation.h>

@interface Resolver : NSObject
- (void)resolve:(NSURL *)url;
@end

@implementation Resolver {
    dispatch_queue_t _queue;
    NSUInteger _resolved;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("resolver", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)resolve:(NSURL *)url {
    dispatch_semaphore_t finished = dispatch_semaphore_create(0);
    dispatch_async(_queue, ^{
        if (![url checkResourceIsReachableAndReturnError:NULL]) {
            return;
        }
        self->_resolved++;
        dispatch_semaphore_signal(finished);
    });
    while (dispatch_semaphore_wait(finished, DISPATCH_TIME_NOW)) { // <- here
        [[NSRunLoop currentRunLoop] runMode:NSDefaultRunLoopMode beforeDate:[NSDate distantPast]];
    }
}

@end
