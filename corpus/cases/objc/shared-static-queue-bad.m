// expect: deadlock
// why: Every instance shares one static queue, so the copy from another instance re-enters it.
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
    dispatch_sync(PrefsQueue(), ^{ copy = [self->_values copy]; }); // <- here
    return copy;
}

- (void)mergeFrom:(Prefs *)other {
    dispatch_async(PrefsQueue(), ^{
        NSDictionary *theirs = other.snapshot; // <- here
        [self->_values addEntriesFromDictionary:theirs];
    });
}
@end
