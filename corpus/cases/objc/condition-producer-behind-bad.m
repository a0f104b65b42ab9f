// expect: deadlock
// why: The waiter sits on the serial queue on which the producer is queued.
#import <Foundation/Foundation.h>

@interface Mailbox : NSObject
- (void)exchange;
@end

@implementation Mailbox {
    dispatch_queue_t _queue;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("mailbox", NULL);
    return self;
}

- (void)exchange {
    dispatch_async(_queue, ^{
        NSCondition *condition = [[NSCondition alloc] init];
        __block BOOL ready = NO;
        dispatch_async(self->_queue, ^{
            [condition lock];
            ready = YES;
            [condition signal];
            [condition unlock];
        });
        [condition lock];
        while (!ready) {
            [condition wait]; // <- here
        }
        [condition unlock];
    });
}
@end
