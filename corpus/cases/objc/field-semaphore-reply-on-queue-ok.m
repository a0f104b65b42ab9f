// expect: safe
// why: The request waits after it has left the queue.
#import <Foundation/Foundation.h>

@interface Connection : NSObject
- (NSData *)request:(NSData *)body;
- (void)didReceive:(NSData *)reply;
@end

@implementation Connection {
    dispatch_queue_t _queue;
    dispatch_semaphore_t _replied;
    NSData *_reply;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("connection", NULL);
        _replied = dispatch_semaphore_create(0);
    }
    return self;
}

- (void)didReceive:(NSData *)reply {
    dispatch_async(_queue, ^{
        self->_reply = reply;
        dispatch_semaphore_signal(self->_replied);
    });
}

- (NSData *)request:(NSData *)body {
    dispatch_sync(_queue, ^{
        NSLog(@"sending %@", body);
    });
    dispatch_semaphore_wait(_replied, DISPATCH_TIME_FOREVER);
    return _reply;
}
@end
