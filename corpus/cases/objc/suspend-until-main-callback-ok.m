// expect: safe
// why: The queue is resumed from a background queue.
#import <UIKit/UIKit.h>

@interface Settings : NSObject
- (NSString *)theme;
@end

@implementation Settings {
    dispatch_queue_t _queue;
    NSString *_theme;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("settings", NULL);
        dispatch_suspend(_queue);
        dispatch_async(dispatch_get_global_queue(0, 0), ^{
            self->_theme = @"dark";
            dispatch_resume(self->_queue);
        });
    }
    return self;
}

- (NSString *)theme {
    __block NSString *theme;
    dispatch_sync(_queue, ^{ theme = self->_theme; });
    return theme;
}
@end

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@end

@implementation AppDelegate
- (void)applicationDidFinishLaunching:(UIApplication *)application {
    Settings *settings = [[Settings alloc] init];
    NSLog(@"%@", [settings theme]);
}
@end
