// expect: non-termination
// why: The only method that sets the flag does so on the queue that the loop holds.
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
    dispatch_sync(_queue, ^{
        while (!self->_isOpen) { // <- here
            [NSThread sleepForTimeInterval:0.01];
        }
    });
}

@end
