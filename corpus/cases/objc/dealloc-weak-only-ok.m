// expect: safe
// why: The block captures only the handle, so it never keeps the object alive.
#import <Foundation/Foundation.h>

@interface Tail : NSObject
- (void)poll;
@end

@implementation Tail {
    dispatch_queue_t _queue;
    NSFileHandle *_handle;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("tail", NULL);
    return self;
}

- (void)poll {
    NSFileHandle *handle = _handle;
    dispatch_async(_queue, ^{ [handle readDataToEndOfFile]; });
}

- (void)dealloc {
    dispatch_sync(_queue, ^{});
}
@end
