// expect: non-termination
// why: The heartbeat runs on the main queue, so the block behind it never starts.
#import <UIKit/UIKit.h>

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@end

@implementation AppDelegate
- (void)startHeartbeat {
    dispatch_async(dispatch_get_main_queue(), ^{
        unsigned long beat = 1;
        while (beat++) { // <- here
            NSLog(@"alive: %lu", beat);
            [NSThread sleepForTimeInterval:1];
        }
    });
    dispatch_async(dispatch_get_main_queue(), ^{
        NSLog(@"started");
    });
}

- (BOOL)application:(UIApplication *)application didFinishLaunchingWithOptions:(NSDictionary *)options {
    [self startHeartbeat];
    return YES;
}
@end

int main(int argc, char *argv[]) {
    return UIApplicationMain(argc, argv, nil, NSStringFromClass([AppDelegate class]));
}
