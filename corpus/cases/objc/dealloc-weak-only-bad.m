// expect: deadlock
// why: The block captures self through an instance variable, so dealloc can run on the queue that it syncs onto.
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
    dispatch_async(_queue, ^{ [_handle readDataToEndOfFile]; }); // <- here
}

- (void)dealloc {
    dispatch_sync(_queue, ^{}); // <- here
}
@end
