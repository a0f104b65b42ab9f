// expect: safe
// why: The outside getter hands back the owner that it was given, so the nested call runs inline.
#import <Foundation/Foundation.h>
#import <Scheduling/Scheduling.h>

@interface Meter : NSObject
- (void)increase;
@end

@implementation Meter {
    dispatch_queue_t _queue;
    NSInteger _value;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("meter", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (NSInteger)value {
    if (SCHGetThreadOwner() == self)
        return _value;
    __block NSInteger value;
    dispatch_sync(_queue, ^{ value = self->_value; });
    return value;
}

- (void)increase {
    dispatch_async(_queue, ^{
        SCHSetThreadOwner(self);
        self->_value = [self value] + 1;
        SCHSetThreadOwner(nil);
    });
}
@end
