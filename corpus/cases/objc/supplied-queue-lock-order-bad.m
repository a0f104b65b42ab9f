// expect: deadlock
// why: A block on the supplied queue takes the lock that another caller holds while it waits for that queue.
#import <Foundation/Foundation.h>

@interface Reader : NSObject
- (instancetype)initWithQueue:(dispatch_queue_t)queue;
- (void)refresh;
- (NSUInteger)position;
@end

@implementation Reader {
    dispatch_queue_t _queue;
    NSLock *_lock;
    NSUInteger _offset;
}

- (instancetype)initWithQueue:(dispatch_queue_t)queue {
    if ((self = [super init])) {
        _queue = queue;
        _lock = [NSLock new];
    }
    return self;
}

- (void)refresh {
    dispatch_async(_queue, ^{
        [self->_lock lock]; // <- here
        self->_offset++;
        [self->_lock unlock];
    });
}

- (NSUInteger)position {
    [_lock lock];
    dispatch_sync(_queue, ^{}); // <- here
    NSUInteger offset = _offset;
    [_lock unlock];
    return offset;
}
@end
