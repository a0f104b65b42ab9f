// expect: safe
// why: An observer with no queue runs on the posting thread, which owns the monitor.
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
        NSOperationQueue *queue = nil;
        [NSNotificationCenter.defaultCenter addObserverForName:@"BasketEmptied" object:self queue:queue usingBlock:^(NSNotification *note) {
            @synchronized(self) { self->_badge = 0; }
        }];
    }
    return self;
}

- (void)empty {
    @synchronized(self) {
        [NSNotificationCenter.defaultCenter postNotificationName:@"BasketEmptied" object:self];
    }
}
@end
