// expect: safe
// why: The capture session calls its delegate on a background queue, from which a hop to the main queue returns.
#import <UIKit/UIKit.h>

@interface Scanner : UIView
@end

@implementation Scanner
- (void)captureOutput:(id)output didOutputSampleBuffer:(CMSampleBufferRef)buffer fromConnection:(id)connection {
    dispatch_sync(dispatch_get_main_queue(), ^{ [self setNeedsDisplay]; });
}
@end
