// expect: safe
// why: The completions run on a global queue.
#import <Foundation/Foundation.h>

@interface TokenStore : NSObject
- (NSString *)token;
- (void)warmUp;
@end

@implementation TokenStore {
    dispatch_queue_t _queue;
    NSMutableArray<void (^)(void)> *_waiters;
    NSString *_token;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("tokens", NULL);
        _waiters = [NSMutableArray array];
    }
    return self;
}

- (NSString *)token {
    __block NSString *token;
    dispatch_sync(_queue, ^{ token = self->_token; });
    return token;
}

- (void)refresh:(void (^)(void))completion {
    dispatch_async(_queue, ^{
        [self->_waiters addObject:[completion copy]];
        if (self->_waiters.count > 1) return;
        dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC), self->_queue, ^{
            self->_token = NSUUID.UUID.UUIDString;
            NSArray *waiters = [self->_waiters copy];
            [self->_waiters removeAllObjects];
            for (void (^waiter)(void) in waiters) {
                dispatch_async(dispatch_get_global_queue(0, 0), waiter);
            }
        });
    });
}

- (void)warmUp {
    [self refresh:^{ NSLog(@"%@", [self token]); }];
}
@end
