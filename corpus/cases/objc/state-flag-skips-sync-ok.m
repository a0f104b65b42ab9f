// expect: safe
// why: Each block on the queue sets the flag before it calls the shared method.
#import <Foundation/Foundation.h>

@interface Batcher : NSObject
- (void)add:(id)event;
@end

@implementation Batcher {
    dispatch_queue_t _queue;
    NSMutableArray *_events;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("batcher", NULL);
    return self;
}

- (void)flushWithOptions:(NSUInteger)options {
    void (^flush)(void) = ^{ [self->_events removeAllObjects]; };
    if (options & 2) {
        flush();
    } else {
        dispatch_sync(_queue, flush);
    }
}

- (void)add:(id)event {
    dispatch_async(_queue, ^{
        [self->_events addObject:event];
        if (self->_events.count > 50) [self flushWithOptions:1 | 2];
    });
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, (int64_t)(0.5 * NSEC_PER_SEC)), _queue, ^{
        [self flushWithOptions:2];
    });
}
@end
