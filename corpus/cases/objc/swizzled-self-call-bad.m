// expect: deadlock
// why: Nothing exchanges the method, so it calls itself inside its own once block.
#import <UIKit/UIKit.h>
#import <objc/runtime.h>

@interface UIApplication (Logging)
- (void)logged_setDelegate:(id)delegate;
@end

@implementation UIApplication (Logging)
- (void)logged_setDelegate:(id)delegate {
    static dispatch_once_t once;
    dispatch_once(&once, ^{ // <- here
        NSLog(@"first delegate");
        [self logged_setDelegate:delegate];
    });
}
@end
