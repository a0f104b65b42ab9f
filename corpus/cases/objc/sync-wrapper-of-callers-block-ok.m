// expect: safe
// why: `doSync:` only passes its caller's block on, so like `dispatch_sync` it is for other threads to call.
#import <Foundation/Foundation.h>

@interface Archive : NSObject
@property (nonatomic, strong) dispatch_queue_t queue;
- (void)doSync:(dispatch_block_t)block;
- (void)compactLater;
@end

@implementation Archive
- (instancetype)init {
    if ((self = [super init]))
        _queue = dispatch_get_main_queue();
    return self;
}

- (void)doSync:(dispatch_block_t)block {
    dispatch_sync(_queue, block);
}

- (void)compactLater {
    dispatch_async(_queue, ^{
        NSLog(@"compacting");
    });
}
@end
