// expect: deadlock
// why: The concurrent pass runs on the serial work queue from a block on that queue.
#import <Foundation/Foundation.h>

@interface Filter : NSObject
@property (nonatomic, readonly) dispatch_queue_t workQueue;
- (instancetype)initWithConcurrency:(BOOL)concurrent;
@end

@interface Editor : NSObject
- (void)blur:(NSArray *)tiles;
@end

@implementation Filter
- (instancetype)initWithConcurrency:(BOOL)concurrent {
    if ((self = [super init])) {
        _workQueue = dispatch_queue_create("filter", concurrent ? DISPATCH_QUEUE_CONCURRENT : DISPATCH_QUEUE_SERIAL);
    }
    return self;
}
@end

@implementation Editor {
    Filter *_filter;
}

- (instancetype)init {
    if ((self = [super init])) _filter = [[Filter alloc] initWithConcurrency:NO];
    return self;
}

- (void)blur:(NSArray *)tiles {
    dispatch_queue_t queue = _filter.workQueue;
    dispatch_async(queue, ^{
        dispatch_apply(tiles.count, queue, ^(size_t i) { NSLog(@"%@", tiles[i]); }); // <- here
    });
}
@end
