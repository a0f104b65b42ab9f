// expect: non-termination
// why: A write that fails leaves the offset where it was, and the loop holds the queue.
#import <Foundation/Foundation.h>

@interface Pipe : NSObject
- (void)send:(NSData *)data;
@end

@implementation Pipe {
    dispatch_queue_t _queue;
    NSOutputStream *_stream;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("pipe", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)send:(NSData *)data {
    dispatch_async(_queue, ^{
        NSUInteger offset = 0;
        while (offset < data.length) { // <- here
            NSInteger written = [self->_stream write:(const uint8_t *)data.bytes + offset maxLength:data.length - offset];
            if (written <= 0) {
                continue;
            }
            offset += written;
        }
    });
}

@end
