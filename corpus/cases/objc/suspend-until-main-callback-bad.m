// expect: deadlock
// why: The queue is suspended until a block on the main queue resumes it, and the main thread syncs onto it first.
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
        dispatch_async(dispatch_get_main_queue(), ^{
            self->_theme = @"dark";
            dispatch_resume(self->_queue);
        });
    }
    return self;
}

- (NSString *)theme {
    __block NSString *theme;
    dispatch_sync(_queue, ^{ theme = self->_theme; }); // <- here
    return theme;
}
@end

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@end

@implementation AppDelegate
- (void)applicationDidFinishLaunching:(UIApplication *)application {
    Settings *settings = [[Settings alloc] init];
    NSLog(@"%@", [settings theme]); // <- here
}
@end
