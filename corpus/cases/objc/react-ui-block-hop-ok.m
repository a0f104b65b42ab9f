// expect: safe
// why: The UI block uses the helper that runs inline there.
#import <React/RCTUIManager.h>
#import <React/RCTViewManager.h>

@interface ChartManager : RCTViewManager
@end

@implementation ChartManager
RCT_EXPORT_MODULE()

- (CGFloat)screenScale {
    __block CGFloat scale;
    RCTUnsafeExecuteOnMainQueueSync(^{ scale = UIScreen.mainScreen.scale; });
    return scale;
}

RCT_EXPORT_METHOD(snapshot:(nonnull NSNumber *)tag callback:(RCTResponseSenderBlock)callback) {
    [self.bridge.uiManager addUIBlock:^(RCTUIManager *manager, NSDictionary<NSNumber *, UIView *> *views) {
        callback(@[ @(views[tag].bounds.size.width * [self screenScale]) ]);
    }];
}
@end
