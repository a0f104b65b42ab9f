#import "Store.h"
#import "Mixed-Swift.h"

@implementation myStore
- (instancetype)init {
    self = [super init];
    _queue = dispatch_queue_create("store", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (void)saveWithIndex:(dispatch_queue_t)index {
    dispatch_async(_queue, ^{ dispatch_sync(index, ^{}); });
}
@end
