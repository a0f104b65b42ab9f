// expect: safe
// why: The executor waits for whichever queue its maker picks, and its callers have to be off that queue.
#import <Foundation/Foundation.h>

@interface Executor : NSObject
- (instancetype)initWithQueue:(dispatch_queue_t)queue;
/// Waits for the block. The caller has to be off the executor's queue.
- (void)run:(dispatch_block_t)block;
@end

@implementation Executor {
    dispatch_queue_t _queue;
}

- (instancetype)initWithQueue:(dispatch_queue_t)queue {
    if ((self = [super init])) _queue = queue;
    return self;
}

- (void)run:(dispatch_block_t)block {
    dispatch_sync(_queue, block);
}
@end

@interface Executors : NSObject
+ (Executor *)interface;
@end

@implementation Executors
+ (Executor *)interface {
    return [[Executor alloc] initWithQueue:dispatch_get_main_queue()];
}
@end
