// expect: safe
// why: The loop holds the queue only while it looks, so another method can set the flag.
#import <Foundation/Foundation.h>

@interface Gate : NSObject
- (void)open;
- (void)waitUntilOpen;
@end

@implementation Gate {
    dispatch_queue_t _queue;
    BOOL _isOpen;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("gate", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)open {
    dispatch_async(_queue, ^{
        self->_isOpen = YES;
    });
}

- (void)waitUntilOpen {
    __block BOOL isOpen = NO;
    while (!isOpen) {
        [NSThread sleepForTimeInterval:0.01];
        dispatch_sync(_queue, ^{
            isOpen = self->_isOpen;
        });
    }
}

@end
