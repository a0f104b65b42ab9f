// expect: safe
// why: The singleton and the queue each come from a quiet dispatch_once, and the block reads the field directly.
#import <Foundation/Foundation.h>

static dispatch_queue_t TallyQueue(void) {
    static dispatch_queue_t queue;
    static dispatch_once_t once;
    dispatch_once(&once, ^{ queue = dispatch_queue_create("tally", DISPATCH_QUEUE_SERIAL); });
    return queue;
}

@interface Tally : NSObject
+ (instancetype)shared;
- (NSUInteger)total;
- (void)bump;
@end

@implementation Tally {
    NSUInteger _count;
}

+ (instancetype)shared {
    static Tally *shared;
    static dispatch_once_t once;
    dispatch_once(&once, ^{ shared = [Tally new]; });
    return shared;
}

- (NSUInteger)total {
    __block NSUInteger count;
    dispatch_sync(TallyQueue(), ^{ count = self->_count; });
    return count;
}

- (void)bump {
    dispatch_async(TallyQueue(), ^{
        self->_count = [Tally shared]->_count + 1;
    });
}
@end
