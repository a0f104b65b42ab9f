// expect: safe
// why: The module is set up off the main queue, and its helper asserts where it runs.
#import <React/RCTBridgeModule.h>
#import <React/RCTUtils.h>

@interface ScreenInfo : NSObject <RCTBridgeModule>
- (CGFloat)brightness;
@end

@implementation ScreenInfo
RCT_EXPORT_MODULE()

+ (BOOL)requiresMainQueueSetup { return NO; }

- (NSDictionary *)constantsToExport {
    __block CGFloat scale;
    dispatch_sync(dispatch_get_main_queue(), ^{ scale = UIScreen.mainScreen.scale; });
    return @{ @"scale" : @(scale) };
}

- (CGFloat)brightness {
    RCTAssertNotMainQueue();
    __block CGFloat brightness;
    dispatch_sync(dispatch_get_main_queue(), ^{ brightness = UIScreen.mainScreen.brightness; });
    return brightness;
}
@end
