// expect: deadlock
// why: The decorator is given the queue of the store that it wraps, and calls it from there.
#import <Foundation/Foundation.h>

@interface KVStore : NSObject
+ (instancetype)layeredStore;
- (id)objectForKey:(NSString *)key;
@end

@implementation KVStore {
    dispatch_queue_t _queue;
    KVStore *_backing;
    NSMutableDictionary *_values;
}

+ (instancetype)layeredStore {
    dispatch_queue_t diskQueue = dispatch_queue_create("disk", NULL);
    KVStore *disk = [[KVStore alloc] initWithQueue:diskQueue backing:nil];
    return [[KVStore alloc] initWithQueue:diskQueue backing:disk];
}

- (instancetype)initWithQueue:(dispatch_queue_t)queue backing:(KVStore *)backing {
    if ((self = [super init])) {
        _queue = queue;
        _backing = backing;
    }
    return self;
}

- (id)objectForKey:(NSString *)key {
    __block id value;
    dispatch_sync(_queue, ^{ // <- here
        value = self->_values[key] ?: [self->_backing objectForKey:key]; // <- here
    });
    return value;
}
@end
