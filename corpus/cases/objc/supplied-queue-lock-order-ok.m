// expect: safe
// why: The caller waits for the supplied queue before it takes the lock that a block on that queue needs.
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
        [self->_lock lock];
        self->_offset++;
        [self->_lock unlock];
    });
}

- (NSUInteger)position {
    dispatch_sync(_queue, ^{});
    [_lock lock];
    NSUInteger offset = _offset;
    [_lock unlock];
    return offset;
}
@end
