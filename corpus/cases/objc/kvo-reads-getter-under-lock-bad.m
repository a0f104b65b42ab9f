// expect: deadlock
// why: The change is announced under the transfer's lock, and key-value observing calls the getter, which takes that lock, to get the new value.
#import <Foundation/Foundation.h>

@interface DLTransfer : NSObject
@property (nonatomic, readonly) int64_t received;
- (void)addBytes:(int64_t)count;
@end

@implementation DLTransfer {
    NSLock *_lock;
    int64_t _total;
}

- (instancetype)init {
    if ((self = [super init])) _lock = [NSLock new];
    return self;
}

- (int64_t)received {
    [_lock lock]; // <- here
    int64_t total = _total;
    [_lock unlock];
    return total;
}

- (void)addBytes:(int64_t)count {
    [self willChangeValueForKey:@"received"];
    [_lock lock];
    _total += count;
    [self didChangeValueForKey:@"received"]; // <- here
    [_lock unlock];
}
@end

@interface DLMeter : NSObject
- (void)consumeData:(NSData *)data;
@end

@implementation DLMeter {
    DLTransfer *_transfer;
}

- (instancetype)init {
    if ((self = [super init])) {
        _transfer = [DLTransfer new];
        [_transfer addObserver:self forKeyPath:@"received" options:NSKeyValueObservingOptionNew context:NULL];
    }
    return self;
}

- (void)dealloc {
    [_transfer removeObserver:self forKeyPath:@"received"];
}

- (void)consumeData:(NSData *)data {
    [_transfer addBytes:(int64_t)data.length];
}

- (void)observeValueForKeyPath:(NSString *)path ofObject:(id)object change:(NSDictionary *)change context:(void *)context {
    NSLog(@"%@ bytes so far", change[NSKeyValueChangeNewKey]);
}
@end
