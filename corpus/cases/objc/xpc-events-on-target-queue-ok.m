// expect: safe
// why: The connection delivers its events on a queue of its own, so the handler may sync onto the state queue.
#import <Foundation/Foundation.h>
#import <xpc/xpc.h>

@interface HelperLink : NSObject
- (void)connect;
@end

@implementation HelperLink {
    dispatch_queue_t _state;
    dispatch_queue_t _events;
    xpc_connection_t _connection;
    NSUInteger _received;
}

- (instancetype)init {
    if ((self = [super init])) {
        _state = dispatch_queue_create("link.state", DISPATCH_QUEUE_SERIAL);
        _events = dispatch_queue_create("link.events", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)connect {
    _connection = xpc_connection_create_mach_service("com.example.helper", _events, 0);
    xpc_connection_set_event_handler(_connection, ^(xpc_object_t event) {
        dispatch_sync(self->_state, ^{ self->_received++; });
    });
    xpc_connection_resume(_connection);
}
@end
