// expect: deadlock
// why: The delayed selector runs on the main thread and syncs onto the main queue.
#import <UIKit/UIKit.h>

@interface SplashController : UIViewController
@end

@implementation SplashController
- (void)viewDidLoad {
    [self performSelector:@selector(loadCatalog) withObject:nil afterDelay:0.1];
}

- (void)loadCatalog {
    NSArray *catalog = [NSArray arrayWithContentsOfFile:@"catalog"];
    dispatch_sync(dispatch_get_main_queue(), ^{ self.title = catalog.firstObject; }); // <- here
}
@end
