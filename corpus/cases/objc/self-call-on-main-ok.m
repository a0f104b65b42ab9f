// expect: safe
// why: Off the main thread the method calls itself on it.
#import <UIKit/UIKit.h>

NS_INLINE BOOL OnMain(void) { return NSThread.currentThread.isMainThread; }

@interface Badge : NSObject
+ (void)setCount:(NSInteger)count;
@end

@implementation Badge
+ (void)setCount:(NSInteger)count {
    const BOOL onMain = OnMain();
    if (onMain == NO) {
        dispatch_sync(dispatch_get_main_queue(), ^{ [self setCount:count]; });
        return;
    }
    UIApplication.sharedApplication.applicationIconBadgeNumber = count;
}
@end
