// expect: safe
// why: The helper only syncs onto its queue for a nil name, and its one caller passes a constant.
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
    dispatch_sync(_queue, ^{ name = self->_lastName; });
    return name;
}

- (void)appendEntryNamed:(NSString *)name {
    dispatch_async(_queue, ^{
        self->_lastName = name != nil ? name : [self lastName];
    });
}

- (void)noteStartup {
    [self appendEntryNamed:kStartupName];
}
@end
