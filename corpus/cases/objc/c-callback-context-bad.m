// expect: deadlock
// why: The C callback runs on the queue that it was scheduled on, and the method it calls syncs onto that.
#import <Foundation/Foundation.h>

@interface Watcher : NSObject
- (void)touch;
@end

@interface Watcher ()
- (void)changed;
@end

static void WatcherCallback(void *info) {
    [(__bridge Watcher *)info changed];
}

@implementation Watcher {
    dispatch_queue_t _queue;
    NSUInteger _changes;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("watcher", NULL);
    return self;
}

- (void)changed {
    dispatch_sync(_queue, ^{ self->_changes++; }); // <- here
}

- (void)touch {
    dispatch_after_f(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC), _queue, (__bridge void *)self, WatcherCallback);
}
@end
