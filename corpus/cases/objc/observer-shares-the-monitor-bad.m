// expect: deadlock
// why: The observer has an operation queue, so it runs on another thread and cannot take the poster's monitor.
#import <Foundation/Foundation.h>

@interface Basket : NSObject
- (void)empty;
@end

@implementation Basket {
    NSOperationQueue *_updates;
    NSUInteger _badge;
}

- (instancetype)init {
    if ((self = [super init])) {
        _updates = [NSOperationQueue new];
        NSOperationQueue *queue = _updates;
        [NSNotificationCenter.defaultCenter addObserverForName:@"BasketEmptied" object:self queue:queue usingBlock:^(NSNotification *note) {
            @synchronized(self) { self->_badge = 0; } // <- here
        }];
    }
    return self;
}

- (void)empty {
    @synchronized(self) {
        [NSNotificationCenter.defaultCenter postNotificationName:@"BasketEmptied" object:self]; // <- here
    }
}
@end
