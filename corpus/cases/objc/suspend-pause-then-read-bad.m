// expect: deadlock
// why: The reset pauses the queue and then reads through it.
#import <Foundation/Foundation.h>

@interface Outbox : NSObject
- (void)pause;
- (void)resume;
- (void)reset;
- (NSUInteger)pendingCount;
@end

@implementation Outbox {
    dispatch_queue_t _queue;
    NSMutableArray *_pending;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("outbox", NULL);
        _pending = [NSMutableArray array];
    }
    return self;
}

- (void)pause { dispatch_suspend(_queue); }
- (void)resume { dispatch_resume(_queue); }

- (NSUInteger)pendingCount {
    __block NSUInteger count;
    dispatch_sync(_queue, ^{ count = self->_pending.count; }); // <- here
    return count;
}

- (void)reset {
    [self pause];
    NSLog(@"dropping %lu", [self pendingCount]); // <- here
    [_pending removeAllObjects];
    [self resume];
}
@end
