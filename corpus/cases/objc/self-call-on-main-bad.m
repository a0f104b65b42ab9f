// expect: deadlock
// why: The method hops to the main queue when it is already there, since the test is inverted.
#import <UIKit/UIKit.h>

NS_INLINE BOOL OnMain(void) { return NSThread.currentThread.isMainThread; }

@interface Badge : NSObject
+ (void)setCount:(NSInteger)count;
@end

@implementation Badge
+ (void)setCount:(NSInteger)count {
    const BOOL onMain = OnMain();
    if (onMain) {
        dispatch_sync(dispatch_get_main_queue(), ^{ [self setCount:count]; }); // <- here
        return;
    }
    UIApplication.sharedApplication.applicationIconBadgeNumber = count;
}
@end
