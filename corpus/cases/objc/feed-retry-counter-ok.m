// expect: safe
// why: The attempt number grows.
#import <UIKit/UIKit.h>
static const NSInteger kMaxAttempts = 3;

@interface FeedController : UIViewController
@end

@interface FeedController ()
@property (nonatomic, strong) NSData *feed;
@end

@implementation FeedController
- (void)viewDidLoad {
    [super viewDidLoad];
    [self loadAttempt:0];
}

- (void)loadAttempt:(NSInteger)attempt {
    NSURL *url = [NSURL URLWithString:@"https://example.com/feed"];
    [[NSURLSession.sharedSession dataTaskWithURL:url completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        dispatch_async(dispatch_get_main_queue(), ^{
            [self finished:data attempt:attempt];
        });
    }] resume];
}

- (void)finished:(NSData *)data attempt:(NSInteger)attempt {
    if (data) {
        self.feed = data;
        return;
    }
    if (attempt >= kMaxAttempts) {
        self.title = @"Offline";
        return;
    }
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, (int64_t)(1 * NSEC_PER_SEC)), dispatch_get_main_queue(), ^{
        [self loadAttempt:attempt + 1];
    });
}
@end

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@property (nonatomic, strong) UIWindow *window;
@end

@implementation AppDelegate
- (BOOL)application:(UIApplication *)application didFinishLaunchingWithOptions:(NSDictionary *)options {
    self.window = [[UIWindow alloc] initWithFrame:UIScreen.mainScreen.bounds];
    self.window.rootViewController = [[UINavigationController alloc] initWithRootViewController:[[FeedController alloc] init]];
    [self.window makeKeyAndVisible];
    return YES;
}
@end

int main(int argc, char *argv[]) {
    @autoreleasepool {
        return UIApplicationMain(argc, argv, nil, NSStringFromClass([AppDelegate class]));
    }
}
