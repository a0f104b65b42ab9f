// expect: deadlock
// why: The class's monitor and the shared queue are taken in both orders.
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
        if (!cachedID) dispatch_sync(keychainQueue, ^{ cachedID = NSUUID.UUID.UUIDString; }); // <- here
        return cachedID;
    }
}

+ (void)reset {
    dispatch_async(keychainQueue, ^{
        @synchronized(self) { cachedID = nil; } // <- here
    });
}
@end
