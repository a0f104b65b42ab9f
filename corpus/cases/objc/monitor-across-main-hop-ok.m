// expect: safe
// why: The sync goes to a private queue, which runs the block on the caller's thread.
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
    [_lock lock];
    _name = name;
    [_lock unlock];
}

- (void)refresh {
    NSAssert(!NSThread.isMainThread, @"too slow for the main thread");
    [_lock lock];
    dispatch_sync(_probe, ^{ [self rename:@"phone"]; });
    [_lock unlock];
}
@end
