// expect: safe
// why: The record that is locked under the store's lock has just been made, so no other thread can be holding it.
#import <Foundation/Foundation.h>

@class Store;

@interface Record : NSObject
+ (instancetype)record;
- (void)rename;
- (void)reset;
@end

@interface Store : NSObject
+ (instancetype)shared;
- (Record *)makeRecord;
- (void)noteChange;
@end

@implementation Record
+ (instancetype)record {
    return [[Record alloc] init];
}

- (void)rename {
    @synchronized (self) {
        [[Store shared] noteChange];
    }
}

- (void)reset {
    @synchronized (self) {
        NSLog(@"reset");
    }
}
@end

@implementation Store
+ (instancetype)shared {
    static Store *store;
    static dispatch_once_t once;
    dispatch_once(&once, ^{ store = [[Store alloc] init]; });
    return store;
}

- (Record *)makeRecord {
    @synchronized (self) {
        Record *record = [Record record];
        [record reset];
        return record;
    }
}

- (void)noteChange {
    @synchronized (self) {
        NSLog(@"changed");
    }
}
@end
