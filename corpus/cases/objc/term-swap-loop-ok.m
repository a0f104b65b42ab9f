// expect: safe
// why: A failed swap means that another caller got through, and the loop reads the value again.
#import <Foundation/Foundation.h>

@interface Sequence : NSObject
- (void)advance;
@end

@implementation Sequence {
    dispatch_queue_t _queue;
    volatile int32_t _last;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("sequence", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)advance {
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
        int32_t seen;
        do {
            seen = self->_last;
        } while (!OSAtomicCompareAndSwap32(seen, seen + 1, &self->_last));
    });
}

@end
