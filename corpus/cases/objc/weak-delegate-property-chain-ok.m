// expect: safe
// why: The socket tells its delegate asynchronously.
#import <Foundation/Foundation.h>

@class Wire;

@protocol WireDelegate <NSObject>
- (void)wireDidClose:(Wire *)wire;
@end

@interface Wire : NSObject
- (instancetype)initWithDelegate:(id<WireDelegate>)delegate queue:(dispatch_queue_t)queue;
- (BOOL)write:(NSData *)data;
- (void)hangUp;
@end

@implementation Wire {
    __weak id<WireDelegate> _delegate;
    dispatch_queue_t _delegateQueue, _io;
    BOOL _closed;
}

- (instancetype)initWithDelegate:(id<WireDelegate>)delegate queue:(dispatch_queue_t)queue {
    if ((self = [super init])) {
        _delegate = delegate;
        _delegateQueue = queue;
        _io = dispatch_queue_create("wire.io", NULL);
    }
    return self;
}

- (BOOL)write:(NSData *)data {
    __block BOOL accepted;
    dispatch_sync(_io, ^{ accepted = !self->_closed; });
    return accepted;
}

- (void)hangUp {
    dispatch_async(_io, ^{
        self->_closed = YES;
        id<WireDelegate> delegate = self->_delegate;
        dispatch_async(self->_delegateQueue, ^{ [delegate wireDidClose:self]; });
    });
}
@end

@interface Chat : NSObject <WireDelegate>
- (void)say:(NSString *)text;
- (void)leave;
@end

@implementation Chat {
    dispatch_queue_t _queue;
    Wire *_wire;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("chat", NULL);
        _wire = [[Wire alloc] initWithDelegate:self queue:_queue];
    }
    return self;
}

- (void)say:(NSString *)text {
    dispatch_async(_queue, ^{ [self->_wire write:[text dataUsingEncoding:NSUTF8StringEncoding]]; });
}

- (void)leave { [_wire hangUp]; }
- (void)wireDidClose:(Wire *)wire { NSLog(@"closed"); }
@end
