// expect: deadlock
// why: Logging the object inside its queue calls description, which syncs onto that queue.
#import <Foundation/Foundation.h>

@interface Ledger : NSObject
- (void)post:(NSInteger)amount;
@end

@implementation Ledger {
    dispatch_queue_t _queue;
    NSInteger _total;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("ledger", NULL);
    return self;
}

- (NSString *)description {
    __block NSInteger total;
    dispatch_sync(_queue, ^{ total = self->_total; }); // <- here
    return [NSString stringWithFormat:@"<Ledger %ld>", (long)total];
}

- (void)post:(NSInteger)amount {
    dispatch_async(_queue, ^{
        NSLog(@"posting to %@", self); // <- here
        self->_total += amount;
    });
}
@end
