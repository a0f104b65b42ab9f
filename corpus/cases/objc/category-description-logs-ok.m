// expect: safe
// why: The description is made before the queue is entered.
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
    dispatch_sync(_queue, ^{ total = self->_total; });
    return [NSString stringWithFormat:@"<Ledger %ld>", (long)total];
}

- (void)post:(NSInteger)amount {
    NSLog(@"posting to %@", self);
    dispatch_async(_queue, ^{
        self->_total += amount;
    });
}
@end
