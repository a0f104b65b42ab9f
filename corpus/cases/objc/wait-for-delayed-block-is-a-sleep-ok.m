// expect: safe
// why: The main thread waits for a delay to pass, which it means to, and not for slow work.
#import <UIKit/UIKit.h>

@interface DemoController : UIViewController
@end

@implementation DemoController
- (IBAction)pause:(id)sender {
    dispatch_queue_t slow = dispatch_get_global_queue(QOS_CLASS_BACKGROUND, 0);
    dispatch_semaphore_t done = dispatch_semaphore_create(0);
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC), slow, ^{
        dispatch_semaphore_signal(done);
    });
    dispatch_semaphore_wait(done, DISPATCH_TIME_FOREVER);
}
@end
