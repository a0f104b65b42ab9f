// expect: safe
// why: The connection's key is visible through the target, so the call runs inline.
#import <Foundation/Foundation.h>

static char kLinkKey;

@interface Link : NSObject
@property (nonatomic, readonly) dispatch_queue_t queue;
@property (nonatomic, readonly, getter=isOpen) BOOL open;
- (void)publish:(NSString *)text;
@end

@interface Channel : NSObject
- (instancetype)initWithLink:(Link *)link;
- (void)send:(NSString *)text;
@end

@implementation Channel {
    __weak Link *_link;
    dispatch_queue_t _queue;
}

- (instancetype)initWithLink:(Link *)link {
    if ((self = [super init])) {
        _link = link;
        _queue = dispatch_queue_create("channel", NULL);
        dispatch_set_target_queue(_queue, link.queue);
    }
    return self;
}

- (void)send:(NSString *)text {
    dispatch_async(_queue, ^{
        if (self->_link.open) NSLog(@"%@", text);
    });
}
@end

@implementation Link {
    Channel *_channel;
    int _socket;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("link", NULL);
        dispatch_queue_set_specific(_queue, &kLinkKey, &kLinkKey, NULL);
        _channel = [[Channel alloc] initWithLink:self];
    }
    return self;
}

- (BOOL)isOpen {
    if (dispatch_get_specific(&kLinkKey)) return _socket > 0;
    __block BOOL open;
    dispatch_sync(_queue, ^{ open = self->_socket > 0; });
    return open;
}

- (void)publish:(NSString *)text { [_channel send:text]; }
@end
