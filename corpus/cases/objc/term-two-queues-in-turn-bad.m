// expect: non-termination
// why: The queues hand the job back and forth, and neither lowers the number of passes.
#import <Foundation/Foundation.h>

@interface Refiner : NSObject
- (void)refine:(NSUInteger)passes;
@end

@implementation Refiner {
    dispatch_queue_t _queue;
    NSUInteger _shown;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("refiner", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)refine:(NSUInteger)passes {
    if (passes == 0) {
        return;
    }
    dispatch_async(_queue, ^{
        [self show:passes];
    });
}

- (void)show:(NSUInteger)passes {
    dispatch_async(dispatch_get_main_queue(), ^{ // <- here
        self->_shown++;
        [self refine:passes];
    });
}

@end
