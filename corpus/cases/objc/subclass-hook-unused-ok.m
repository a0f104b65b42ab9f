// expect: safe
// why: The subclass whose hook syncs onto the queue overrides the entry point to call the hook off the queue.
#import <UIKit/UIKit.h>

@interface Counter : NSObject
- (void)increment;
- (NSInteger)value;
@end

@implementation Counter {
    @protected dispatch_queue_t _queue;
    NSInteger _value;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("com.example.counter", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (NSInteger)value {
    __block NSInteger n;
    dispatch_sync(_queue, ^{
        n = self->_value;
    });
    return n;
}

- (void)changed {}
- (void)increment {
    dispatch_sync(_queue, ^{
        self->_value++;
        [self changed];
    });
}
@end

@interface LoggingCounter : Counter
@end

@implementation LoggingCounter
- (void)changed {
    NSLog(@"now %ld", (long)[self value]);
}

- (void)increment {
    dispatch_sync(_queue, ^{
        self->_value++;
    });
    [self changed];
}
@end

@interface TallyController : UIViewController
@end

@interface TallyController ()
@property (nonatomic, strong) Counter *plain;
@property (nonatomic, strong) Counter *logged;
@end

@implementation TallyController
- (void)viewDidLoad {
    [super viewDidLoad];
    self.plain = [Counter new];
    self.logged = [LoggingCounter new];
}

- (IBAction)tap:(id)sender {
    [self.plain increment];
    [self.logged increment];
}
@end

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@property (nonatomic, strong) UIWindow *window;
@end

@implementation AppDelegate
- (BOOL)application:(UIApplication *)application didFinishLaunchingWithOptions:(NSDictionary *)options {
    self.window = [[UIWindow alloc] initWithFrame:UIScreen.mainScreen.bounds];
    self.window.rootViewController = [[UINavigationController alloc] initWithRootViewController:[[TallyController alloc] init]];
    [self.window makeKeyAndVisible];
    return YES;
}
@end

int main(int argc, char *argv[]) {
    @autoreleasepool {
        return UIApplicationMain(argc, argv, nil, NSStringFromClass([AppDelegate class]));
    }
}
