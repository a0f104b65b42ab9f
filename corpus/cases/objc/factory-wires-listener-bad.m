// expect: deadlock
// why: The factory gives the feed a listener that reads the feed, which syncs onto the queue that calls the listener.
#import <Foundation/Foundation.h>

@interface Feed : NSObject
@property (nonatomic, copy) void (^listener)(Feed *);
- (void)append;
- (NSUInteger)length;
@end

Feed *MakeLoggingFeed(void);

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
    dispatch_sync(_queue, ^{ items = self->_items; }); // <- here
    return items;
}
@end

Feed *MakeLoggingFeed(void) {
    Feed *feed = [Feed new];
    feed.listener = ^(Feed *changed) { NSLog(@"%lu items", (unsigned long)[changed length]); }; // <- here
    return feed;
}
