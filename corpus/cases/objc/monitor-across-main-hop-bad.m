// expect: deadlock
// why: The block that is synced to the main thread needs the monitor that its caller holds.
#import <Foundation/Foundation.h>

@interface Device : NSObject
- (void)refresh;
@end

@implementation Device {
    NSRecursiveLock *_lock;
    dispatch_queue_t _probe;
    NSString *_name;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = [[NSRecursiveLock alloc] init];
        _probe = dispatch_queue_create("probe", DISPATCH_QUEUE_CONCURRENT);
    }
    return self;
}

- (void)rename:(NSString *)name {
    [_lock lock]; // <- here
    _name = name;
    [_lock unlock];
}

- (void)refresh {
    NSAssert(!NSThread.isMainThread, @"too slow for the main thread");
    [_lock lock];
    dispatch_sync(dispatch_get_main_queue(), ^{ [self rename:@"phone"]; }); // <- here
    [_lock unlock];
}
@end
