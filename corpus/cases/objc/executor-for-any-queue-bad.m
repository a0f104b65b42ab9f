// expect: deadlock
// why: A block on the main queue uses the executor that waits for the main queue.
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
    dispatch_sync(_queue, block); // <- here
}
@end

@interface Executors : NSObject
+ (Executor *)interface;
+ (void)announce;
@end

@implementation Executors
+ (Executor *)interface {
    return [[Executor alloc] initWithQueue:dispatch_get_main_queue()];
}

+ (void)announce {
    dispatch_async(dispatch_get_main_queue(), ^{
        [[self interface] run:^{ NSLog(@"ready"); }]; // <- here
    });
}
@end
