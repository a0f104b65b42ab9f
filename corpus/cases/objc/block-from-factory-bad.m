// expect: deadlock
// why: The request made on the queue is given the handler that syncs onto that queue.
#import <Foundation/Foundation.h>

@interface Request : NSObject
@property (nonatomic, copy) void (^onFinish)(void);
- (void)finish;
@end

@implementation Request
- (void)finish {
    if (_onFinish) _onFinish();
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
        dispatch_sync(self->_queue, ^{ self->_finished++; }); // <- here
    };
    return request;
}

- (void)sendPing {
    Request *request = [self trackedRequest];
    [request finish];
}

- (void)ping {
    dispatch_async(_queue, ^{ [self sendPing]; });
}
@end
