// expect: deadlock
// why: +initialize waits for the main queue, where another thread's first message to the class may be waiting for it.
#import <UIKit/UIKit.h>

@interface Theme : NSObject
+ (CGFloat)scale;
@end

static CGFloat gScale;

@implementation Theme
+ (void)initialize {
    if (self != [Theme class]) return;
    void (^measure)(void) = ^{ gScale = [UIScreen mainScreen].scale; };
    if ([NSThread isMainThread]) {
        measure();
    } else {
        dispatch_sync(dispatch_get_main_queue(), measure); // <- here
    }
}

+ (CGFloat)scale { return gScale; }
@end

@interface FeedController : UITableViewController
@end

@implementation FeedController
- (void)viewWillAppear:(BOOL)animated {
    dispatch_async(dispatch_get_global_queue(0, 0), ^{ NSLog(@"%f", [Theme scale]); });
    self.tableView.rowHeight = 22 * [Theme scale]; // <- here
}
@end
