// expect: deadlock
// why: The connection delivers its events on the state queue, and the handler syncs onto that queue.
#import <Foundation/Foundation.h>
#import <xpc/xpc.h>

@interface HelperLink : NSObject
- (void)connect;
@end

@implementation HelperLink {
    dispatch_queue_t _state;
    xpc_connection_t _connection;
    NSUInteger _received;
}

- (instancetype)init {
    if ((self = [super init])) {
        _state = dispatch_queue_create("link.state", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)connect {
    _connection = xpc_connection_create_mach_service("com.example.helper", _state, 0);
    xpc_connection_set_event_handler(_connection, ^(xpc_object_t event) {
        dispatch_sync(self->_state, ^{ self->_received++; }); // <- here
    });
    xpc_connection_resume(_connection);
}
@end
