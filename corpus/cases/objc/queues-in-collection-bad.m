// expect: deadlock
// why: The rebalance holds the table's queue and enters a lane, whose work takes the table's queue.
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
        dispatch_sync(self->_table, ^{ NSLog(@"%lu", key); }); // <- here
    });
}

- (void)rebalance {
    dispatch_sync(_table, ^{
        dispatch_sync(self->_lanes[0], ^{ // <- here
        });
    });
}
@end
