// expect: non-termination
// why: The block calls itself after a delay, and nothing lowers the retries that are left.
#import <Foundation/Foundation.h>

@interface Saver : NSObject
- (void)save:(NSData *)data to:(NSString *)path retries:(NSUInteger)retries;
@end

@implementation Saver {
    dispatch_queue_t _queue;
    NSUInteger _saved;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("saver", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)save:(NSData *)data to:(NSString *)path retries:(NSUInteger)retries {
    __block NSUInteger retriesLeft = retries;
    __block dispatch_block_t attempt;
    attempt = ^{
        if ([data writeToFile:path atomically:YES] || retriesLeft == 0) {
            attempt = nil;
            return;
        }
        dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC), self->_queue, attempt); // <- here
    };
    dispatch_async(_queue, attempt);
}

@end
