// expect: safe
// why: The factory's listener only logs, so the feed's queue is never asked for twice.
#import <Foundation/Foundation.h>

@interface Feed : NSObject
- (void)append;
- (NSUInteger)length;
@end

Feed *MakeLoggingFeed(void);

@interface Feed ()
@property (nonatomic, copy) void (^listener)(Feed *);
@end

@implementation Feed {
    dispatch_queue_t _queue;
    NSUInteger _items;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("feed", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (void)append {
    dispatch_async(_queue, ^{
        self->_items++;
        if (self.listener) self.listener(self);
    });
}

- (NSUInteger)length {
    __block NSUInteger items;
    dispatch_sync(_queue, ^{ items = self->_items; });
    return items;
}
@end

Feed *MakeLoggingFeed(void) {
    Feed *feed = [Feed new];
    feed.listener = ^(Feed *changed) { NSLog(@"%p changed", changed); };
    return feed;
}
