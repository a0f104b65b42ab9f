// expect: deadlock
// why: The callback waits on a semaphore for a reply on the main queue.
#import <UIKit/UIKit.h>

@interface Launcher : NSObject <UIApplicationDelegate>
@end

@implementation Launcher
- (void)applicationDidFinishLaunching:(UIApplication *)application {
    dispatch_semaphore_t replied = dispatch_semaphore_create(0);
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        dispatch_async(dispatch_get_main_queue(), ^{ dispatch_semaphore_signal(replied); });
    });
    dispatch_semaphore_wait(replied, DISPATCH_TIME_FOREVER); // <- here
}
@end
