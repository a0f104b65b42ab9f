// expect: safe
// why: A delayed selector is no item of the main queue, so the run loop that it turns serves that queue.
#import <UIKit/UIKit.h>

@interface ExportController : UIViewController
@end

@implementation ExportController {
    BOOL _isSaved;
}

- (IBAction)export:(id)sender {
    [self performSelector:@selector(saveAndWait) withObject:nil afterDelay:0.1];
}

- (void)saveAndWait {
    _isSaved = NO;
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
        NSLog(@"saving");
        dispatch_async(dispatch_get_main_queue(), ^{
            self->_isSaved = YES;
        });
    });
    while (!_isSaved) {
        [[NSRunLoop currentRunLoop] runMode:NSDefaultRunLoopMode beforeDate:[NSDate distantFuture]];
    }
}
@end
