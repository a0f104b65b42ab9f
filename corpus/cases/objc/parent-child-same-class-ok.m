// expect: safe
// why: The child tells its parent asynchronously, and each node has its own queue.
#import <Foundation/Foundation.h>

@interface Progress : NSObject
- (Progress *)addChild;
- (void)advance;
- (long)total;
@end

@implementation Progress {
    dispatch_queue_t _queue;
    __weak Progress *_parent;
    Progress *_child;
    long _done;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("progress", NULL);
    return self;
}

- (Progress *)addChild {
    Progress *child = [[Progress alloc] init];
    child->_parent = self;
    dispatch_sync(_queue, ^{ self->_child = child; });
    return child;
}

- (long)total {
    __block long total;
    dispatch_sync(_queue, ^{ total = self->_done + [self->_child total]; });
    return total;
}

- (void)childDidAdvance {
    dispatch_async(_queue, ^{ NSLog(@"%ld", self->_done); });
}

- (void)advance {
    dispatch_sync(_queue, ^{
        self->_done++;
        [self->_parent childDidAdvance];
    });
}
@end
