// expect: safe
// why: The timer's method compares the current thread with the main one first.
#import <UIKit/UIKit.h>

@interface ClockView : UIView
@end

@implementation ClockView {
    NSTimer *_timer;
}

- (void)didMoveToWindow {
    [_timer invalidate];
    _timer = [NSTimer scheduledTimerWithTimeInterval:1 target:self selector:@selector(tick:) userInfo:nil repeats:YES];
}

- (void)tick:(NSTimer *)timer {
    if ([[NSThread currentThread] isEqual:[NSThread mainThread]]) {
        [self setNeedsDisplay];
        return;
    }
    dispatch_sync(dispatch_get_main_queue(), ^{ [self setNeedsDisplay]; });
}
@end
