// expect: safe
// why: Both loops are paced, and a client ends them by calling stop.
#import <Foundation/Foundation.h>

@interface Monitor : NSObject
- (void)start;
- (void)stop;
@end

@implementation Monitor {
    dispatch_queue_t _queue;
    BOOL _running;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("monitor", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)start {
    [self stop];
    _running = YES;
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
        while (self->_running) {
            [NSThread sleepForTimeInterval:1];
        }
    });
    [self sample];
}

- (void)sample {
    if (!_running) {
        return;
    }
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC), _queue, ^{
        [self sample];
    });
}

- (void)stop {
    _running = NO;
}

@end
