// expect: safe
// why: The main thread builds it before it starts the worker.
#import <UIKit/UIKit.h>

static CGSize ScreenSize() {
    static CGSize size;
    static dispatch_once_t once;
    dispatch_once(&once, ^{
        auto read = ^{ size = UIScreen.mainScreen.bounds.size; };
        NSThread.isMainThread ? read() : dispatch_sync(dispatch_get_main_queue(), read);
    });
    return size;
}

@interface Cropper : UIViewController
@end

@implementation Cropper
- (void)viewDidAppear:(BOOL)animated {
    (void)ScreenSize();
    dispatch_group_t group = dispatch_group_create();
    dispatch_group_async(group, dispatch_get_global_queue(0, 0), ^{ NSLog(@"%f", ScreenSize().width); });
    dispatch_group_wait(group, DISPATCH_TIME_FOREVER);
}
@end
