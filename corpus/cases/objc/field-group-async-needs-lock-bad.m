// expect: deadlock
// why: The flush holds the monitor while it waits for writers that need it.
#import <Foundation/Foundation.h>

@interface DiskCache : NSObject
- (void)store:(NSData *)data forKey:(NSString *)key;
- (void)flush;
@end

@implementation DiskCache {
    dispatch_group_t _writes;
    NSMutableSet *_dirty;
}

- (instancetype)init {
    if ((self = [super init])) {
        _writes = dispatch_group_create();
        _dirty = [NSMutableSet set];
    }
    return self;
}

- (void)markClean:(NSString *)key {
    @synchronized(_dirty) { // <- here
        [_dirty removeObject:key];
    }
}

- (void)store:(NSData *)data forKey:(NSString *)key {
    dispatch_group_async(_writes, dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
        [data writeToFile:key atomically:YES];
        [self markClean:key];
    });
}

- (void)flush {
    @synchronized(_dirty) {
        dispatch_group_wait(_writes, DISPATCH_TIME_FOREVER); // <- here
        [_dirty removeAllObjects];
    }
}
@end
