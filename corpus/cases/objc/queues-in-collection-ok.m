// expect: safe
// why: One lane is entered from another, and lanes are distinct queues in a fixed order.
#import <Foundation/Foundation.h>

@interface Lanes : NSObject
- (void)rebalance;
- (void)submit:(NSUInteger)key;
@end

@implementation Lanes {
    dispatch_queue_t _table;
    NSMutableArray<dispatch_queue_t> *_lanes;
}

- (instancetype)init {
    if ((self = [super init])) {
        _table = dispatch_queue_create("lanes.table", NULL);
        _lanes = [NSMutableArray new];
        for (int i = 0; i < 2; i++) [_lanes addObject:dispatch_queue_create("lane", NULL)];
    }
    return self;
}

- (void)submit:(NSUInteger)key {
    dispatch_async(_lanes[key % 2], ^{
        dispatch_async(self->_table, ^{ NSLog(@"%lu", key); });
    });
}

- (void)rebalance {
    dispatch_sync(_table, ^{
        dispatch_sync(self->_lanes[0], ^{
            dispatch_sync(self->_lanes[1], ^{ NSLog(@"both are idle"); });
        });
    });
}
@end
