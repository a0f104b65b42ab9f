// expect: deadlock
// why: A view controller waits on the main thread for operations that it gave to the main queue.
#import <UIKit/UIKit.h>

@interface GalleryViewController : UIViewController
@end

@implementation GalleryViewController
- (void)applyOnMain:(dispatch_block_t)change {
    NSOperation *operation = [NSBlockOperation blockOperationWithBlock:change];
    [[NSOperationQueue mainQueue] addOperations:@[ operation ] waitUntilFinished:YES]; // <- here
}

- (void)viewDidLoad {
    [super viewDidLoad];
    [self applyOnMain:^{ self.title = @"Gallery"; }];
}
@end
