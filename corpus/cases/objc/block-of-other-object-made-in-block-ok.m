// expect: safe
// why: Only the tracked request gets the handler that syncs onto the queue, and the one made on the queue has none.
#import <Foundation/Foundation.h>

@interface Request : NSObject
@property (nonatomic, copy) id onFinish;
- (void)finish;
@end

@implementation Request
- (void)finish {
    dispatch_block_t handler = _onFinish;
    if (handler) handler();
}
@end

@interface Client : NSObject
- (Request *)trackedRequest;
- (void)ping;
@end

@implementation Client {
    dispatch_queue_t _queue;
    NSUInteger _finished;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("client", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (Request *)trackedRequest {
    Request *request = [Request new];
    request.onFinish = ^{
        dispatch_sync(self->_queue, ^{ self->_finished++; });
    };
    return request;
}

- (void)ping {
    dispatch_async(_queue, ^{
        Request *request = [Request new];
        [request finish];
    });
}
@end
