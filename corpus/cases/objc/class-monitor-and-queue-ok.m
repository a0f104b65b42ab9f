// expect: safe
// why: Both paths take the monitor first.
#import <Foundation/Foundation.h>

@interface Identity : NSObject
+ (NSString *)deviceID;
+ (void)reset;
@end

static NSString *cachedID;
static dispatch_queue_t keychainQueue;

@implementation Identity
+ (void)initialize {
    keychainQueue = dispatch_queue_create("keychain", DISPATCH_QUEUE_SERIAL);
}

+ (NSString *)deviceID {
    @synchronized([Identity class]) {
        if (!cachedID) dispatch_sync(keychainQueue, ^{ cachedID = NSUUID.UUID.UUIDString; });
        return cachedID;
    }
}

+ (void)reset {
    @synchronized(self) {
        dispatch_sync(keychainQueue, ^{ cachedID = nil; });
    }
}
@end
