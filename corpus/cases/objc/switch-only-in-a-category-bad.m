// expect: deadlock
// why: A client may set the public switch, and the block then waits for its own queue.
#import <Foundation/Foundation.h>

@interface Uploader : NSObject
@property (nonatomic) BOOL runsInline;
- (void)upload;
@end

@implementation Uploader {
    dispatch_queue_t _queue;
    NSUInteger _sent;
}

- (instancetype)init {
    if ((self = [super init]))
        _queue = dispatch_queue_create("uploads", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (void)upload {
    dispatch_async(_queue, ^{
        if (self.runsInline)
            dispatch_sync(self->_queue, ^{ self->_sent++; }); // <- here
        else
            self->_sent++;
    });
}
@end
