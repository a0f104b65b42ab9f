// expect: deadlock
// why: Once both switches are on, the innermost helper waits for the queue that it has entered.
#import <Foundation/Foundation.h>

@interface Journal : NSObject
- (void)open;
- (void)enableFlushing;
- (void)save;
@end

@implementation Journal {
    dispatch_queue_t _queue;
    BOOL _isOpen;
    BOOL _flushes;
    NSUInteger _entries;
}

- (instancetype)init {
    if ((self = [super init]))
        _queue = dispatch_queue_create("journal", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (void)open { _isOpen = YES; }
- (void)enableFlushing { _flushes = YES; }

- (void)clear {
    dispatch_sync(_queue, ^{ self->_entries = 0; }); // <- here
}

- (void)flush {
    dispatch_sync(_queue, ^{ [self clear]; });
}

- (void)flushIfEnabled {
    if (_flushes)
        [self flush];
}

- (void)save {
    if (_isOpen)
        [self flushIfEnabled];
}
@end
