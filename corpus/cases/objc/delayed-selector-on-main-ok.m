// expect: safe
// why: The selector is performed in the background.
#import <UIKit/UIKit.h>

@interface SplashController : UIViewController
@end

@implementation SplashController
- (void)viewDidLoad {
    [self performSelectorInBackground:@selector(loadCatalog) withObject:nil];
}

- (void)loadCatalog {
    NSArray *catalog = [NSArray arrayWithContentsOfFile:@"catalog"];
    dispatch_sync(dispatch_get_main_queue(), ^{ self.title = catalog.firstObject; });
}
@end
