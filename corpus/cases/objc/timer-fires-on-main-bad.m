// expect: deadlock
// why: A timer that was scheduled on the main thread syncs onto the main queue.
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
    dispatch_sync(dispatch_get_main_queue(), ^{ [self setNeedsDisplay]; }); // <- here
}
@end
