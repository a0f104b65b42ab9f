// expect: deadlock
// why: A mode is handed down five calls, and makes the block on the queue wait for that queue.
#import <Foundation/Foundation.h>

typedef NS_ENUM(NSInteger, Urgency) { UrgencyLater = 1, UrgencyNow = 2 };

@interface Journal : NSObject
- (void)tidy;
@end

static void deliver(dispatch_queue_t queue, Urgency urgency) {
    if (urgency == UrgencyNow) {
        dispatch_sync(queue, ^{ NSLog(@"written"); }); // <- here
    } else {
        dispatch_async(queue, ^{ NSLog(@"written"); });
    }
}

static void seal(dispatch_queue_t queue, Urgency urgency) { deliver(queue, urgency); }
static void encode(dispatch_queue_t queue, Urgency urgency) { seal(queue, urgency); }
static void gather(dispatch_queue_t queue, Urgency urgency) { encode(queue, urgency); }
static void flush(dispatch_queue_t queue, Urgency urgency) { gather(queue, urgency); }

@implementation Journal {
    dispatch_queue_t _queue;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("journal", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)tidy {
    dispatch_async(_queue, ^{ flush(self->_queue, UrgencyNow); });
}
@end
