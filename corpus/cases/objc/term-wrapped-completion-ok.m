// expect: safe
// why: The completion is replaced by a block that calls the earlier one, which is no cycle.
#import <Foundation/Foundation.h>

@interface Relay : NSObject
- (void)ping:(void (^)(void))completion;
@end

@implementation Relay {
    dispatch_queue_t _queue;
    NSUInteger _pings;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("relay", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)ping:(void (^)(void))completion {
    if (completion) {
        void (^given)(void) = completion;
        completion = ^{
            dispatch_async(dispatch_get_main_queue(), ^{
                given();
            });
        };
    }
    dispatch_async(_queue, ^{
        self->_pings++;
        if (completion) {
            completion();
        }
    });
}

@end
