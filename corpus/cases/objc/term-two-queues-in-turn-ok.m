// expect: safe
// why: Each round trip lowers the number of passes.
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
    dispatch_async(dispatch_get_main_queue(), ^{
        self->_shown++;
        [self refine:passes - 1];
    });
}

@end
