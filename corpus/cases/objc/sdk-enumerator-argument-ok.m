// expect: safe
// why: The image is redrawn on its queue only if it is not upright, and the caller on that queue passes the upright constant.
#import <UIKit/UIKit.h>

@interface Renderer : NSObject
- (void)prepare;
@end

@implementation Renderer {
    dispatch_queue_t _queue;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("renderer", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)turnTo:(UIImageOrientation)orientation {
    if (orientation != UIImageOrientationUp) {
        dispatch_sync(_queue, ^{ NSLog(@"redrawn"); });
    }
}

- (void)prepare {
    dispatch_async(_queue, ^{ [self turnTo:UIImageOrientationUp]; });
}
@end
