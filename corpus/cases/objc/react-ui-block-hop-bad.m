// expect: deadlock
// why: A UI block runs on the main thread and waits for the main queue.
#import <React/RCTUIManager.h>
#import <React/RCTViewManager.h>

@interface ChartManager : RCTViewManager
@end

@implementation ChartManager
RCT_EXPORT_MODULE()

- (CGFloat)screenScale {
    __block CGFloat scale;
    dispatch_sync(dispatch_get_main_queue(), ^{ scale = UIScreen.mainScreen.scale; }); // <- here
    return scale;
}

RCT_EXPORT_METHOD(snapshot:(nonnull NSNumber *)tag callback:(RCTResponseSenderBlock)callback) {
    [self.bridge.uiManager addUIBlock:^(RCTUIManager *manager, NSDictionary<NSNumber *, UIView *> *views) {
        callback(@[ @(views[tag].bounds.size.width * [self screenScale]) ]);
    }];
}
@end
