// expect: non-termination
// why: The observer queues a tidy-up that stores the list again, and every store posts the notification that queues the next tidy-up.
#import <Foundation/Foundation.h>

static NSString *const RCListChanged = @"RCListChanged";

@interface RCRecents : NSObject
- (void)replaceItems:(NSArray<NSString *> *)items;
@end

@implementation RCRecents {
    dispatch_queue_t _queue;
    NSArray<NSString *> *_items;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("org.example.recents", DISPATCH_QUEUE_SERIAL);
        [NSNotificationCenter.defaultCenter addObserver:self selector:@selector(listChanged:) name:RCListChanged object:self];
    }
    return self;
}

- (void)storeItems:(NSArray<NSString *> *)items {
    _items = [items copy];
    [NSNotificationCenter.defaultCenter postNotificationName:RCListChanged object:self]; // <- here
}

- (void)replaceItems:(NSArray<NSString *> *)items {
    dispatch_async(_queue, ^{
        [self storeItems:items];
    });
}

- (void)listChanged:(NSNotification *)note {
    dispatch_async(_queue, ^{ // <- here
        NSArray<NSString *> *sorted = [self->_items sortedArrayUsingSelector:@selector(compare:)];
        [self storeItems:sorted]; // <- here
    });
}

@end
