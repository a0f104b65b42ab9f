// expect: safe
// why: The queue is resumed before the sync.
#import <UIKit/UIKit.h>

@interface SearchController : UIViewController
@end

@interface SearchController ()
@property (nonatomic, strong) dispatch_queue_t indexQueue;
@property (nonatomic, strong) NSMutableArray *terms;
@property (nonatomic, assign) BOOL suspended;
@end

@implementation SearchController
- (void)viewDidLoad {
    [super viewDidLoad];
    self.indexQueue = dispatch_queue_create("com.example.index", DISPATCH_QUEUE_SERIAL);
    self.terms = [NSMutableArray array];
}

- (void)pauseIndexing {
    if (!self.suspended) {
        self.suspended = YES;
        dispatch_suspend(self.indexQueue);
    }
}

- (void)resumeIndexing {
    if (self.suspended) {
        self.suspended = NO;
        dispatch_resume(self.indexQueue);
    }
}

- (void)clearIndex {
    dispatch_sync(self.indexQueue, ^{
        [self.terms removeAllObjects];
    });
}

- (IBAction)reset:(id)sender {
    [self pauseIndexing];
    [NSUserDefaults.standardUserDefaults removeObjectForKey:@"recent"];
    [self resumeIndexing];
    [self clearIndex];
}
@end

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@property (nonatomic, strong) UIWindow *window;
@end

@implementation AppDelegate
- (BOOL)application:(UIApplication *)application didFinishLaunchingWithOptions:(NSDictionary *)options {
    self.window = [[UIWindow alloc] initWithFrame:UIScreen.mainScreen.bounds];
    self.window.rootViewController = [[UINavigationController alloc] initWithRootViewController:[[SearchController alloc] init]];
    [self.window makeKeyAndVisible];
    return YES;
}
@end

int main(int argc, char *argv[]) {
    @autoreleasepool {
        return UIApplicationMain(argc, argv, nil, NSStringFromClass([AppDelegate class]));
    }
}
