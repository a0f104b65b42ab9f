// expect: deadlock
// why: A getter gives the backing stream out. Closing that tells its owner, which drains it under the lock that is already held.
#import <Foundation/Foundation.h>

@interface Stream : NSObject
@property (nonatomic, readonly) Stream *backing;
+ (instancetype)bufferedStream;
- (void)close;
@end

@implementation Stream {
    NSLock *_lock;
    NSMutableData *_pending;
    Stream *_backing;
    __weak Stream *_owner;
}

+ (instancetype)bufferedStream {
    Stream *stream = [[Stream alloc] init];
    stream->_backing = [[Stream alloc] init];
    stream->_backing->_owner = stream;
    return stream;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = [[NSLock alloc] init];
        _pending = [NSMutableData data];
    }
    return self;
}

- (void)drain {
    [_lock lock]; // <- here
    _pending.length = 0;
    [_lock unlock];
}

- (void)backingWillClose {
    [_backing drain]; // <- here
}

- (void)close {
    [_lock lock];
    [_owner backingWillClose];
    _pending = nil;
    [_lock unlock];
}
@end
