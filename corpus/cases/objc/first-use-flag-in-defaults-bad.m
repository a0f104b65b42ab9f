// expect: deadlock
// why: On a first use the flag is not stored yet, and the branch for that waits for the queue that it runs on.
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
    dispatch_sync(_queue, ^{ self->_generation++; }); // <- here
    [NSUserDefaults.standardUserDefaults setBool:YES forKey:@"configured"];
}

- (void)refresh {
    dispatch_async(_queue, ^{ [self configureIfNeeded]; });
}
@end
