// expect: non-termination
// why: The poll stops only at Ready, and a failed load ends in Failed.
#import <Foundation/Foundation.h>

typedef NS_ENUM(NSInteger, CatalogState) { CatalogStateLoading, CatalogStateReady, CatalogStateFailed };

@interface Catalog : NSObject
- (void)loadURL:(NSURL *)url then:(dispatch_block_t)completion;
@end

@implementation Catalog {
    dispatch_queue_t _queue;
    CatalogState _state;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("catalog", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)loadURL:(NSURL *)url then:(dispatch_block_t)completion {
    _state = CatalogStateLoading;
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
        NSData *data = [NSData dataWithContentsOfURL:url];
        dispatch_async(self->_queue, ^{
            self->_state = data ? CatalogStateReady : CatalogStateFailed;
        });
    });
    [self poll:completion];
}

- (void)poll:(dispatch_block_t)completion {
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC / 10), _queue, ^{ // <- here
        if (self->_state == CatalogStateReady) {
            completion();
        } else {
            [self poll:completion];
        }
    });
}

@end
