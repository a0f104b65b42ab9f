// expect: deadlock
// why: Whichever thread brings the delegate's message, the block on the queue asks for that queue again.
#import <UIKit/UIKit.h>

@interface Preview : UIView
@end

@implementation Preview {
    dispatch_queue_t _frames;
    NSUInteger _dropped;
}

- (instancetype)initWithFrame:(CGRect)frame {
    if ((self = [super initWithFrame:frame])) _frames = dispatch_queue_create("frames", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (void)countDrop {
    dispatch_sync(_frames, ^{ self->_dropped++; }); // <- here
}

- (void)renderer:(id)renderer didDropFrame:(id)frame {
    dispatch_async(_frames, ^{ [self countDrop]; });
}
@end
