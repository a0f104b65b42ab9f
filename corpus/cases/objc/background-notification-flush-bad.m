// expect: deadlock
// why: The system posts the notification on the main thread, and the observer's flush syncs onto the main queue from its own.
#import <UIKit/UIKit.h>

@interface Tracker : NSObject
@end

@implementation Tracker {
    dispatch_queue_t _queue;
    UIApplicationState _state;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("tracker", DISPATCH_QUEUE_SERIAL);
        NSNotificationCenter *center = [NSNotificationCenter defaultCenter];
        [center addObserver:self selector:@selector(enteredBackground) name:UIApplicationDidEnterBackgroundNotification object:nil];
    }
    return self;
}

- (void)readState {
    dispatch_block_t read = ^{ self->_state = UIApplication.sharedApplication.applicationState; };
    dispatch_sync(dispatch_get_main_queue(), read); // <- here
}

- (void)enteredBackground {
    dispatch_sync(_queue, ^{ [self readState]; });
}
@end
