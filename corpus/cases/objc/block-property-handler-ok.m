// expect: safe
// why: The cancellation is asynchronous.
#import <Foundation/Foundation.h>

@interface Transfer : NSObject
@property (nonatomic, copy) void (^progressHandler)(double fraction);
- (void)receive:(NSData *)chunk;
- (void)cancel;
@end

@implementation Transfer {
    dispatch_queue_t _queue;
    BOOL _cancelled;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create([NSString stringWithFormat:@"transfer.%p", self].UTF8String, NULL);
    return self;
}

- (void)receive:(NSData *)chunk {
    dispatch_async(_queue, ^{
        if (self->_cancelled) return;
        if (self.progressHandler) self.progressHandler(chunk.length / 1e6);
    });
}

- (void)cancel {
    dispatch_async(_queue, ^{ self->_cancelled = YES; });
}
@end

@interface Quota : NSObject
- (Transfer *)limitedTransfer;
@end

@implementation Quota
- (Transfer *)limitedTransfer {
    Transfer *transfer = [[Transfer alloc] init];
    __weak Transfer *weakTransfer = transfer;
    transfer.progressHandler = ^(double fraction) {
        if (fraction > 0.9) [weakTransfer cancel];
    };
    return transfer;
}
@end
