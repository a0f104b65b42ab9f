// expect: deadlock
// why: The close waits on the state queue for requests whose completions need that queue.
#import <Foundation/Foundation.h>

@interface Client : NSObject
- (void)send:(NSData *)request;
- (void)close;
@end

@implementation Client {
    dispatch_queue_t _state;
    dispatch_group_t _inFlight;
    NSUInteger _sent;
    BOOL _closed;
}

- (instancetype)init {
    if ((self = [super init])) {
        _state = dispatch_queue_create("client.state", NULL);
        _inFlight = dispatch_group_create();
    }
    return self;
}

- (void)send:(NSData *)request {
    dispatch_group_enter(_inFlight);
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        [request writeToFile:@"/dev/null" atomically:NO];
        dispatch_async(self->_state, ^{
            self->_sent++;
            dispatch_group_leave(self->_inFlight);
        });
    });
}

- (void)close {
    dispatch_sync(_state, ^{
        dispatch_group_wait(self->_inFlight, DISPATCH_TIME_FOREVER); // <- here
        self->_closed = YES;
    });
}
@end
