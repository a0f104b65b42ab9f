// expect: safe
// why: Only the progress block syncs onto the queue, and the queue is for the completion that follows it.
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
                 self->_fraction = 1;
             }];
}
@end
