// expect: deadlock
// why: With no callback queue the reply goes to the work queue, where the synchronous variant waits.
#import <Foundation/Foundation.h>

@interface Index : NSObject
- (void)search:(NSString *)text on:(nullable dispatch_queue_t)queue reply:(void (^)(NSArray *))reply;
- (void)rebuild;
@end

@implementation Index {
    dispatch_queue_t _work;
}

- (instancetype)init {
    if ((self = [super init])) _work = dispatch_queue_create("index", NULL);
    return self;
}

- (void)search:(NSString *)text on:(dispatch_queue_t)queue reply:(void (^)(NSArray *))reply {
    NSParameterAssert(reply);
    if (queue == nil) {
        queue = _work;
    }
    dispatch_async(queue, ^{ reply(@[ text ]); });
}

- (NSArray *)searchNow:(NSString *)text {
    __block NSArray *hits;
    dispatch_semaphore_t answered = dispatch_semaphore_create(0);
    [self search:text on:nil reply:^(NSArray *found) {
        hits = found;
        dispatch_semaphore_signal(answered);
    }];
    dispatch_semaphore_wait(answered, DISPATCH_TIME_FOREVER); // <- here
    return hits;
}

- (void)rebuild {
    dispatch_async(_work, ^{ NSLog(@"%@", [self searchNow:@"*"]); });
}
@end
