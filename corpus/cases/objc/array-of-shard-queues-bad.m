// expect: deadlock
// why: Every shard's queue targets one serial queue, which the total is summed on.
#import <Foundation/Foundation.h>

@interface Tally : NSObject
- (long)total;
@end

@implementation Tally {
    dispatch_queue_t _root;
    dispatch_queue_t _shards[4];
    long _counts[4];
}

- (instancetype)init {
    if ((self = [super init])) {
        _root = dispatch_queue_create("tally", NULL);
        for (int i = 0; i < 4; i++) _shards[i] = dispatch_queue_create_with_target("tally.shard", NULL, _root);
    }
    return self;
}

- (long)total {
    __block long total = 0;
    dispatch_block_t sum = ^{
        for (int i = 0; i < 4; i++) {
            dispatch_sync(self->_shards[i], ^{ total += self->_counts[i]; }); // <- here
        }
    };
    dispatch_sync(_root, sum);
    return total;
}
@end
