// expect: deadlock
// why: Clients are given the hub's own channel, whose `flush` takes the locks in the opposite order to `ping`.
#import <Foundation/Foundation.h>

@class Hub;

@interface Channel : NSObject
- (void)flush;
@end

@interface Hub : NSObject
- (Channel *)openChannel;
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
    NSUInteger _pending;
}

- (instancetype)init {
    if ((self = [super init]))
        _lock = [[NSLock alloc] init];
    return self;
}

- (void)enqueue {
    [_lock lock]; // <- here
    _pending++;
    [_lock unlock];
}

- (void)flush {
    [_lock lock];
    _pending = 0;
    [self.hub noteFlush];
    [_lock unlock];
}
@end

@implementation Hub {
    NSLock *_lock;
    Channel *_control;
    NSUInteger _flushes;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = [[NSLock alloc] init];
        _control = [[Channel alloc] init];
        _control.hub = self;
    }
    return self;
}

- (Channel *)openChannel {
    return _control;
}

- (void)ping {
    [_lock lock];
    [_control enqueue];
    [_lock unlock];
}

- (void)noteFlush {
    [_lock lock]; // <- here
    _flushes++;
    [_lock unlock];
}
@end
