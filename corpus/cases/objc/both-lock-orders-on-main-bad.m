// expect: deadlock
// why: The save is sent to a global queue, where it takes the locks in the opposite order to the main thread.
#import <UIKit/UIKit.h>

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@end

@implementation AppDelegate {
    NSLock *_draftLock;
    NSLock *_fileLock;
}

- (BOOL)application:(UIApplication *)application didFinishLaunchingWithOptions:(NSDictionary *)options {
    _draftLock = [[NSLock alloc] init];
    _fileLock = [[NSLock alloc] init];
    return YES;
}

- (void)saveDraft {
    [_draftLock lock];
    [_fileLock lock]; // <- here
    NSLog(@"saving");
    [_fileLock unlock];
    [_draftLock unlock];
}

- (void)saveOn:(dispatch_queue_t)queue {
    dispatch_async(queue, ^{ [self saveDraft]; });
}

- (void)applicationWillResignActive:(UIApplication *)application {
    [self saveOn:dispatch_get_global_queue(QOS_CLASS_UTILITY, 0)];
}

- (void)applicationDidBecomeActive:(UIApplication *)application {
    [_fileLock lock];
    [_draftLock lock]; // <- here
    NSLog(@"loading");
    [_draftLock unlock];
    [_fileLock unlock];
}
@end

int main(int argc, char *argv[]) {
    return UIApplicationMain(argc, argv, nil, NSStringFromClass([AppDelegate class]));
}
