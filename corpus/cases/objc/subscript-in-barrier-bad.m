// expect: deadlock
// why: A subscript inside the barrier reads through the same concurrent queue.
#import <Foundation/Foundation.h>

@interface SafeMap<Value> : NSObject
- (Value)objectForKeyedSubscript:(NSString *)key;
- (void)setObject:(Value)value forKeyedSubscript:(NSString *)key;
@end

@interface SafeMap (Defaults)
- (void)setDefault:(id)value forKey:(NSString *)key;
@end

@interface SafeMap ()
@property (nonatomic, readonly) dispatch_queue_t isolation;
@property (nonatomic, readonly) NSMutableDictionary *storage;
@end

@implementation SafeMap
@synthesize isolation = _isolation;

- (dispatch_queue_t)isolation {
    @synchronized(self) {
        if (!_isolation) _isolation = dispatch_queue_create("map", DISPATCH_QUEUE_CONCURRENT);
        return _isolation;
    }
}

- (id)objectForKeyedSubscript:(NSString *)key {
    __block id value;
    dispatch_sync(self.isolation, ^{ value = self.storage[key]; }); // <- here
    return value;
}

- (void)setObject:(id)value forKeyedSubscript:(NSString *)key {
    dispatch_barrier_async(self.isolation, ^{ self.storage[key] = value; });
}
@end

@implementation SafeMap (Defaults)
- (void)setDefault:(id)value forKey:(NSString *)key {
    dispatch_barrier_async(self.isolation, ^{
        if (self[key] == nil) self.storage[key] = value; // <- here
    });
}
@end
