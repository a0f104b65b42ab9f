// expect: deadlock
// why: Every call of start takes the locks in the order opposite to that of a handler from an earlier call.
#import <Foundation/Foundation.h>

@interface Monitor : NSObject
- (void)fire;
- (void)mute;
- (void)start;
@end

@interface Monitor ()
@property (atomic, copy) dispatch_block_t handler;
@end

@implementation Monitor {
    NSLock *_stateLock;
    NSLock *_eventLock;
}

- (instancetype)init {
    if ((self = [super init])) {
        _stateLock = [NSLock new];
        _eventLock = [NSLock new];
    }
    return self;
}

- (void)fire {
    dispatch_block_t handler = self.handler;
    if (handler) handler();
}

- (void)mute {
    self.handler = ^{
        @synchronized(self) { NSLog(@"muted"); }
    };
}

- (void)start {
    [_stateLock lock];
    [_eventLock lock]; // <- here
    [_eventLock unlock];
    [_stateLock unlock];
    self.handler = ^{
        [self->_eventLock lock];
        [self->_stateLock lock]; // <- here
        [self->_stateLock unlock];
        [self->_eventLock unlock];
    };
}
@end
