// expect: safe
// why: The wait happens on a background queue.
#import <UIKit/UIKit.h>

@interface ConsentViewController : UIViewController <UIAlertViewDelegate>
@end

@implementation ConsentViewController {
    dispatch_semaphore_t _answered;
    BOOL _agreed;
}

- (void)viewDidLoad {
    _answered = dispatch_semaphore_create(0);
}

- (void)alertView:(UIAlertView *)alert clickedButtonAtIndex:(NSInteger)index {
    _agreed = index == 1;
    dispatch_semaphore_signal(_answered);
}

- (void)awaitConsent {
    dispatch_semaphore_wait(_answered, DISPATCH_TIME_FOREVER);
    NSLog(@"%d", _agreed);
}

- (IBAction)share:(id)sender {
    [[[UIAlertView alloc] initWithTitle:@"Share?" message:nil delegate:self cancelButtonTitle:@"No" otherButtonTitles:@"Yes", nil] show];
    dispatch_async(dispatch_get_global_queue(0, 0), ^{ [self awaitConsent]; });
}
@end
