// expect: safe
// why: The worker sets the flag without the monitor.
#import <Foundation/Foundation.h>

@interface Warmer : NSObject
- (void)warmUp;
@end

@implementation Warmer {
    dispatch_queue_t _queue;
    volatile BOOL _warm;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("warmer", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)warmUp {
    @synchronized(self) {
        dispatch_async(_queue, ^{
            self->_warm = YES;
        });
        while (!_warm) {
            usleep(500);
        }
    }
}

@end
