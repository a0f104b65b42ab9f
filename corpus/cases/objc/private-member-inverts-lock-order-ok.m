// expect: safe
// why: Only the private channel calls back into the hub, and no client can read the field that keeps it.
#import <Foundation/Foundation.h>

@interface Channel : NSObject
- (void)flush;
@end

@interface Hub : NSObject
- (void)ping;
@end

@interface Hub ()
- (void)noteFlush;
@end

@interface Channel ()
@property (nonatomic, weak) Hub *hub;
- (void)enqueue;
@end

@implementation Channel {
    NSLock *_lock;
}

- (instancetype)init {
    if ((self = [super init]))
        _lock = [[NSLock alloc] init];
    return self;
}

- (void)enqueue {
    [_lock lock];
    NSLog(@"queued");
    [_lock unlock];
}

- (void)flush {
    [_lock lock];
    [self.hub noteFlush];
    [_lock unlock];
}
@end

@implementation Hub {
    NSLock *_lock;
    Channel *_control;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = [[NSLock alloc] init];
        _control = [[Channel alloc] init];
        _control.hub = self;
    }
    return self;
}

- (void)ping {
    [_lock lock];
    [_control enqueue];
    [_lock unlock];
}

- (void)noteFlush {
    [_lock lock];
    NSLog(@"flushed");
    [_lock unlock];
}
@end
