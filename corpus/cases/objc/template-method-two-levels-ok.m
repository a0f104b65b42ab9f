// expect: safe
// why: The hook calls the variant that is meant for the queue.
#import <Foundation/Foundation.h>

@interface Service : NSObject
- (void)start;
- (void)stop;
@end

@interface Service (Subclassing)
- (void)didStart;
- (void)stopOnQueue;
@end

@implementation Service {
    dispatch_queue_t _queue;
    BOOL _running;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create(class_getName([self class]), NULL);
    return self;
}

- (void)start {
    dispatch_sync(_queue, ^{
        if (self->_running) return;
        self->_running = YES;
        [self didStart];
    });
}

- (void)stop {
    dispatch_sync(_queue, ^{ [self stopOnQueue]; });
}

- (void)didStart {}
- (void)stopOnQueue { _running = NO; }
@end

@interface NetworkService : Service
- (BOOL)bind;
- (void)bindFailed;
@end

@implementation NetworkService
- (BOOL)bind { return socket(AF_INET, SOCK_STREAM, 0) >= 0; }
- (void)bindFailed { NSLog(@"cannot bind"); }

- (void)didStart {
    [super didStart];
    if (![self bind]) [self bindFailed];
}
@end

@interface BonjourService : NetworkService
@end

@implementation BonjourService
- (void)bindFailed {
    [self stopOnQueue];
}
@end
