// expect: safe
// why: The flag is stored before the queue is entered, so the branch for a first use is never taken there.
#import <Foundation/Foundation.h>

@interface Identity : NSObject
- (void)refresh;
@end

@implementation Identity {
    dispatch_queue_t _queue;
    NSInteger _generation;
}

- (instancetype)init {
    if ((self = [super init]))
        _queue = dispatch_queue_create("identity", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (void)configureIfNeeded {
    if ([NSUserDefaults.standardUserDefaults boolForKey:@"configured"])
        return;
    dispatch_sync(_queue, ^{ self->_generation++; });
    [NSUserDefaults.standardUserDefaults setBool:YES forKey:@"configured"];
}

- (void)refresh {
    [self configureIfNeeded];
    dispatch_async(_queue, ^{ [self configureIfNeeded]; });
}
@end
