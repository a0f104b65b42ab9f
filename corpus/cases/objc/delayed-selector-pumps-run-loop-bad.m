// expect: non-termination
// why: The run loop is turned inside an item of the main queue, so the block that sets the flag cannot start.
#import <UIKit/UIKit.h>

@interface ExportController : UIViewController
@end

@implementation ExportController {
    BOOL _isSaved;
}

- (IBAction)export:(id)sender {
    dispatch_async(dispatch_get_main_queue(), ^{
        [self saveAndWait];
    });
}

- (void)saveAndWait {
    _isSaved = NO;
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
        NSLog(@"saving");
        dispatch_async(dispatch_get_main_queue(), ^{
            self->_isSaved = YES;
        });
    });
    while (!_isSaved) { // <- here
        [[NSRunLoop currentRunLoop] runMode:NSDefaultRunLoopMode beforeDate:[NSDate distantFuture]];
    }
}
@end
