// expect: safe
// why: Only a category outside any header declares the switch, so no client sets it.
#import <Foundation/Foundation.h>

@interface Uploader : NSObject
- (void)upload;
@end

@interface Uploader (Testing)
@property (nonatomic) BOOL runsInline;
@end

@interface Uploader ()
@property (nonatomic) BOOL runsInline;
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
            dispatch_sync(self->_queue, ^{ self->_sent++; });
        else
            self->_sent++;
    });
}
@end
