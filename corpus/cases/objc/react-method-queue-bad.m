// expect: deadlock
// why: Exported methods start on the module's queue, and this one syncs onto it.
#import <React/RCTBridgeModule.h>

@interface Storage : NSObject <RCTBridgeModule>
- (NSArray *)allKeys;
@end

@implementation Storage {
    NSDictionary *_manifest;
}

RCT_EXPORT_MODULE(Storage);

- (dispatch_queue_t)methodQueue {
    static dispatch_queue_t queue;
    static dispatch_once_t onceToken;
    dispatch_once(&onceToken, ^{ queue = dispatch_queue_create("storage", DISPATCH_QUEUE_SERIAL); });
    return queue;
}

- (NSArray *)_allKeys { return _manifest.allKeys; }

- (NSArray *)allKeys {
    __block NSArray *keys;
    dispatch_sync(self.methodQueue, ^{ keys = [self _allKeys]; }); // <- here
    return keys;
}

RCT_EXPORT_METHOD(getKeys:(RCTPromiseResolveBlock)resolve rejecter:(RCTPromiseRejectBlock)reject) {
    resolve([self allKeys]); // <- here
}
@end
