// expect: stall
// why: The main thread waits for work of the background class, which a semaphore does not raise.
#import <UIKit/UIKit.h>

@interface DemoController : UIViewController
@end

@implementation DemoController
- (IBAction)pause:(id)sender {
    dispatch_queue_t slow = dispatch_get_global_queue(QOS_CLASS_BACKGROUND, 0);
    dispatch_semaphore_t done = dispatch_semaphore_create(0);
    dispatch_async(slow, ^{
        NSLog(@"%@", [NSData dataWithContentsOfFile:@"table"]);
        dispatch_semaphore_signal(done);
    });
    dispatch_semaphore_wait(done, DISPATCH_TIME_FOREVER); // <- here
}
@end
