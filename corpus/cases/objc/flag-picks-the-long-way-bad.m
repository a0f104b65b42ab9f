// expect: deadlock
// why: Each short way to the sync is ruled out by the mode, and only the way that takes both detours is open.
#import <Foundation/Foundation.h>

@interface Loader : NSObject
- (void)load;
@end

@implementation Loader {
    dispatch_queue_t _queue;
    NSInteger _mode;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("loader", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)publish {
    dispatch_sync(_queue, ^{ NSLog(@"published"); }); // <- here
}

- (void)archive {
    [self publish];
}

- (void)finish {
    if (_mode == 1) {
        [self publish];
    } else {
        [self archive];
    }
}

- (void)move {
    [self finish];
}

- (void)load {
    dispatch_async(_queue, ^{
        self->_mode = 2;
        if (self->_mode == 1) {
            [self finish];
        } else {
            [self move];
        }
    });
}
@end
