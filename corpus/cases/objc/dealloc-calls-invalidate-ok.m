// expect: safe
// why: The invalidation runs inline when it is on the queue.
#import <Foundation/Foundation.h>

static const void *const kHeartbeatKey = &kHeartbeatKey;

@interface Heartbeat : NSObject
- (void)start;
- (void)invalidate;
@end

@implementation Heartbeat {
    dispatch_queue_t _queue;
    dispatch_source_t _timer;
}

- (instancetype)init {
    if (!(self = [super init])) return nil;
    _queue = dispatch_queue_create("heartbeat", DISPATCH_QUEUE_SERIAL);
    dispatch_queue_set_specific(_queue, kHeartbeatKey, (__bridge void *)self, NULL);
    return self;
}

- (void)start {
    __weak __typeof__(self) weakSelf = self;
    _timer = dispatch_source_create(DISPATCH_SOURCE_TYPE_TIMER, 0, 0, _queue);
    dispatch_source_set_timer(_timer, DISPATCH_TIME_NOW, NSEC_PER_SEC, 0);
    dispatch_source_set_event_handler(_timer, ^{
        __strong __typeof__(weakSelf) strongSelf = weakSelf;
        NSLog(@"%@ is alive", strongSelf);
    });
    dispatch_resume(_timer);
}

- (void)invalidate {
    dispatch_block_t stop = ^{
        if (self->_timer) dispatch_source_cancel(self->_timer);
        self->_timer = nil;
    };
    if (dispatch_get_specific(kHeartbeatKey) == (__bridge void *)self) return stop();
    dispatch_sync(_queue, stop);
}

- (void)dealloc {
    [self invalidate];
}
@end
