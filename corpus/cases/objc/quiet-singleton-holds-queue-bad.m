// expect: deadlock
// why: A block syncs onto its own queue through a singleton, though neither dispatch_once can wait.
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
    dispatch_sync(TallyQueue(), ^{ count = self->_count; }); // <- here
    return count;
}

- (void)bump {
    dispatch_async(TallyQueue(), ^{
        self->_count = [[Tally shared] total] + 1; // <- here
    });
}
@end
