// expect: deadlock
// why: The app's delegate drops the recorder, so a queued block can run its dealloc, which syncs onto that queue.
#import <Foundation/Foundation.h>
#import <UIKit/UIKit.h>

@interface Recorder : NSObject
- (void)note:(NSString *)event;
@end

@implementation Recorder {
    dispatch_queue_t _queue;
    NSMutableArray<NSString *> *_events;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("recorder", DISPATCH_QUEUE_SERIAL);
        _events = [NSMutableArray array];
    }
    return self;
}

- (void)note:(NSString *)event {
    dispatch_async(_queue, ^{ [self->_events addObject:event]; }); // <- here
}

- (void)dealloc {
    NSArray *events = _events;
    dispatch_sync(_queue, ^{ NSLog(@"%@", events); }); // <- here
}
@end

@interface ThriftyDelegate : UIResponder <UIApplicationDelegate>
@end

@implementation ThriftyDelegate {
    Recorder *_recorder;
}

- (BOOL)application:(UIApplication *)application didFinishLaunchingWithOptions:(NSDictionary *)options {
    _recorder = [Recorder new];
    [_recorder note:@"launched"];
    return YES;
}

- (void)applicationDidEnterBackground:(UIApplication *)application {
    [_recorder note:@"left"];
    _recorder = nil;
}
@end
