// expect: deadlock
// why: The caller passes nil, so the helper syncs onto the queue that it is on.
#import <Foundation/Foundation.h>

static NSString *const kStartupName = @"startup";

@interface Journal : NSObject
- (void)noteStartup;
@end

@implementation Journal {
    dispatch_queue_t _queue;
    NSString *_lastName;
}

- (instancetype)init {
    if ((self = [super init]))
        _queue = dispatch_queue_create("journal", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (NSString *)lastName {
    __block NSString *name;
    dispatch_sync(_queue, ^{ name = self->_lastName; }); // <- here
    return name;
}

- (void)appendEntryNamed:(NSString *)name {
    dispatch_async(_queue, ^{
        self->_lastName = name != nil ? name : [self lastName];
    });
}

- (void)noteStartup {
    [self appendEntryNamed:nil];
}
@end
