// expect: safe
// why: The other instance is read before the queue is entered.
#import <Foundation/Foundation.h>

static dispatch_queue_t PrefsQueue(void) {
    static dispatch_queue_t queue;
    static dispatch_once_t once;
    dispatch_once(&once, ^{ queue = dispatch_queue_create("prefs", 0); });
    return queue;
}

@interface Prefs : NSObject
@property (readonly) NSDictionary *snapshot;
- (void)mergeFrom:(Prefs *)other;
@end

@implementation Prefs {
    NSMutableDictionary *_values;
}

- (NSDictionary *)snapshot {
    __block NSDictionary *copy;
    dispatch_sync(PrefsQueue(), ^{ copy = [self->_values copy]; });
    return copy;
}

- (void)mergeFrom:(Prefs *)other {
    NSDictionary *theirs = other.snapshot;
    dispatch_async(PrefsQueue(), ^{
        [self->_values addEntriesFromDictionary:theirs];
    });
}
@end
