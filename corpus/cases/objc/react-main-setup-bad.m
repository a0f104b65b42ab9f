// expect: deadlock
// why: The module asks for its constants on the main queue, and syncs onto that.
#import <React/RCTBridgeModule.h>
#import <React/RCTUtils.h>

@interface ScreenInfo : NSObject <RCTBridgeModule>
- (CGFloat)brightness;
@end

@implementation ScreenInfo
RCT_EXPORT_MODULE()

+ (BOOL)requiresMainQueueSetup { return YES; }

- (NSDictionary *)constantsToExport {
    __block CGFloat scale;
    dispatch_sync(dispatch_get_main_queue(), ^{ scale = UIScreen.mainScreen.scale; }); // <- here
    return @{ @"scale" : @(scale) };
}

- (CGFloat)brightness {
    RCTAssertNotMainQueue();
    __block CGFloat brightness;
    dispatch_sync(dispatch_get_main_queue(), ^{ brightness = UIScreen.mainScreen.brightness; });
    return brightness;
}
@end
