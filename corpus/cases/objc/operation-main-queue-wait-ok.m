// expect: safe
// why: It runs the work itself when it is on the main operation queue.
#import <UIKit/UIKit.h>

@interface GalleryViewController : UIViewController
@end

@implementation GalleryViewController
- (void)applyOnMain:(dispatch_block_t)change {
    if ([NSOperationQueue currentQueue] == [NSOperationQueue mainQueue]) {
        change();
        return;
    }
    NSOperation *operation = [NSBlockOperation blockOperationWithBlock:change];
    [[NSOperationQueue mainQueue] addOperations:@[ operation ] waitUntilFinished:YES];
}

- (void)viewDidLoad {
    [super viewDidLoad];
    [self applyOnMain:^{ self.title = @"Gallery"; }];
}
@end
