// expect: safe
// why: Only the backing stream has an owner to tell when it is closed, and it stays in a field that no client can read.
#import <Foundation/Foundation.h>

@interface Stream : NSObject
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
    [_lock lock];
    _pending.length = 0;
    [_lock unlock];
}

- (void)backingWillClose {
    [_backing drain];
}

- (void)close {
    [_lock lock];
    [_owner backingWillClose];
    _pending = nil;
    [_lock unlock];
}
@end
