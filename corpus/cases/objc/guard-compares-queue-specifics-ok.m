// expect: safe
// why: On the queue, the current value of the key equals the queue's own, so the nested call runs inline.
#import <Foundation/Foundation.h>

static char kTokenKey;

static dispatch_queue_t MakeQueue(const char *label) {
    dispatch_queue_t queue = dispatch_queue_create(label, DISPATCH_QUEUE_SERIAL);
    dispatch_queue_set_specific(queue, &kTokenKey, calloc(1, 1), free);
    return queue;
}

static void RunOnQueue(dispatch_queue_t queue, dispatch_block_t work) {
    void *current = dispatch_get_specific(&kTokenKey);
    void *wanted = dispatch_queue_get_specific(queue, &kTokenKey);
    if (current == wanted)
        work();
    else
        dispatch_sync(queue, work);
}

@interface Tally : NSObject
- (NSInteger)total;
- (void)increase;
@end

@implementation Tally {
    dispatch_queue_t _queue;
    NSInteger _total;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = MakeQueue("tally");
    }
    return self;
}

- (NSInteger)total {
    __block NSInteger total;
    RunOnQueue(_queue, ^{
        @synchronized (self) {
            total = self->_total;
        }
    });
    return total;
}

- (void)increase {
    dispatch_async(_queue, ^{
        @synchronized (self) {
            self->_total = [self total] + 1;
        }
    });
}
@end
