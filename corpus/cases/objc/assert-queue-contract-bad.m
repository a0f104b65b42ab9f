// expect: deadlock
// why: A caller on the queue reaches the method that must not be called there.
#import <Foundation/Foundation.h>

@interface Pool : NSObject
- (void)drain;
- (void)trimLater;
@end

@implementation Pool {
    dispatch_queue_t _queue;
    NSMutableArray *_idle;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create_with_target("pool", DISPATCH_QUEUE_SERIAL_WITH_AUTORELEASE_POOL, NULL);
    return self;
}

- (void)onQueue_drain {
    dispatch_assert_queue(_queue);
    [_idle removeAllObjects];
}

- (void)drain {
    dispatch_assert_queue_not(_queue); // <- here
    dispatch_sync(_queue, ^{ [self onQueue_drain]; }); // <- here
}

- (void)trimLater {
    dispatch_async(_queue, ^{
        [self drain]; // <- here
    });
}
@end
