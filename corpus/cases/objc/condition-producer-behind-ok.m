// expect: safe
// why: The producer runs on another queue.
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
        dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
            [condition lock];
            ready = YES;
            [condition signal];
            [condition unlock];
        });
        [condition lock];
        while (!ready) {
            [condition wait];
        }
        [condition unlock];
    });
}
@end
