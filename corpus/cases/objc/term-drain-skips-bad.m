// expect: non-termination
// why: An empty message stays at the head of the backlog, and the loop holds the queue.
#import <Foundation/Foundation.h>

@interface Outbox : NSObject
- (void)add:(NSString *)message;
- (void)flush;
@end

@implementation Outbox {
    dispatch_queue_t _queue;
    NSMutableArray<NSString *> *_backlog;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("outbox", DISPATCH_QUEUE_SERIAL);
        _backlog = [NSMutableArray array];
    }
    return self;
}

- (void)add:(NSString *)message {
    dispatch_async(_queue, ^{
        [self->_backlog addObject:message];
    });
}

- (void)flush {
    dispatch_async(_queue, ^{
        while (self->_backlog.count > 0) { // <- here
            NSString *message = self->_backlog.firstObject;
            if (message.length == 0) {
                continue;
            }
            NSLog(@"sending %@", message);
            [self->_backlog removeObjectAtIndex:0];
        }
    });
}

@end
