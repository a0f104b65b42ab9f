// expect: safe
// why: The budget goes down with every failure.
#import <Foundation/Foundation.h>

@interface Beacon : NSObject
- (void)send;
@end

@implementation Beacon {
    dispatch_queue_t _queue;
    NSInteger _remaining;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("beacon", DISPATCH_QUEUE_SERIAL);
        _remaining = 3;
    }
    return self;
}

- (void)send {
    if (_remaining <= 0) {
        return;
    }
    _remaining--;
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC), _queue, ^{
        [self send];
    });
}

@end
