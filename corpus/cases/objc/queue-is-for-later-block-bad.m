// expect: deadlock
// why: The completion runs on the queue that is passed before it, and syncs onto that queue.
#import <Foundation/Foundation.h>
#import <TransferKit/TransferKit.h>

@interface Download : NSObject
- (void)startWithClient:(TKClient *)client URL:(NSURL *)URL;
@end

@implementation Download {
    dispatch_queue_t _state;
    double _fraction;
}

- (instancetype)init {
    if ((self = [super init]))
        _state = dispatch_queue_create("download.state", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (void)startWithClient:(TKClient *)client URL:(NSURL *)URL {
    // The client reports progress on its own network thread.
    [client fetchURL:URL
               progress:^(double fraction) {
                   dispatch_sync(self->_state, ^{ self->_fraction = fraction; });
               }
        completionQueue:_state
             completion:^(NSData *data) {
                 dispatch_sync(self->_state, ^{ self->_fraction = 1; }); // <- here
             }];
}
@end
