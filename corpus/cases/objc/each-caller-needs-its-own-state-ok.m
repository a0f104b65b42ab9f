// expect: safe
// why: The innermost helper enters the queue once, whichever switches are on.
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
    dispatch_sync(_queue, ^{ self->_entries = 0; });
}

- (void)flush {
    [self clear];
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
