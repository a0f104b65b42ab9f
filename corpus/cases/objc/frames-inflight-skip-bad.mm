// expect: deadlock
// why: A skipped frame keeps its slot, so after three of them the display callback blocks for ever.
#import <UIKit/UIKit.h>
#include <vector>

@interface RenderController : UIViewController
@end

@interface RenderController ()
@property (nonatomic, strong) dispatch_semaphore_t slots;
@property (nonatomic, strong) dispatch_queue_t gpu;
@property (nonatomic, strong) CADisplayLink *link;
@property (nonatomic, assign) BOOL paused;
@end

@implementation RenderController
- (void)viewDidLoad {
    [super viewDidLoad];
    self.slots = dispatch_semaphore_create(3);
    self.gpu = dispatch_queue_create("com.example.gpu", DISPATCH_QUEUE_SERIAL);
    self.link = [CADisplayLink displayLinkWithTarget:self selector:@selector(draw:)];
    [self.link addToRunLoop:NSRunLoop.mainRunLoop forMode:NSRunLoopCommonModes];
}

- (IBAction)togglePause:(id)sender {
    self.paused = !self.paused;
}

- (void)draw:(CADisplayLink *)link {
    dispatch_semaphore_t slots = self.slots;
    dispatch_semaphore_wait(slots, DISPATCH_TIME_FOREVER); // <- here
    if (self.paused) {
        return; // <- here
    } std::vector<float> vertices(12, 1.0f);
    dispatch_async(self.gpu, ^{
        NSLog(@"%zu vertices", vertices.size());
        dispatch_semaphore_signal(slots);
    });
}
@end

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@property (nonatomic, strong) UIWindow *window;
@end

@implementation AppDelegate
- (BOOL)application:(UIApplication *)application didFinishLaunchingWithOptions:(NSDictionary *)options {
    self.window = [[UIWindow alloc] initWithFrame:UIScreen.mainScreen.bounds];
    self.window.rootViewController = [[UINavigationController alloc] initWithRootViewController:[[RenderController alloc] init]];
    [self.window makeKeyAndVisible];
    return YES;
}
@end

int main(int argc, char *argv[]) {
    @autoreleasepool {
        return UIApplicationMain(argc, argv, nil, NSStringFromClass([AppDelegate class]));
    }
}
