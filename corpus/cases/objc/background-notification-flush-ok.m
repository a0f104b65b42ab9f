// expect: safe
// why: The flush tells the main queue asynchronously.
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
    dispatch_async(dispatch_get_main_queue(), read);
}

- (void)enteredBackground {
    dispatch_sync(_queue, ^{ [self readState]; });
}
@end
