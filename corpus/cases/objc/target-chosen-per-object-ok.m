// expect: safe
// why: The channel whose block waits for the disk queue targets another of the four queues.
#import <Foundation/Foundation.h>

@interface Hub : NSObject
- (void)save;
@end

@implementation Hub {
    dispatch_queue_t _disk;
    dispatch_queue_t _channel;
}

- (instancetype)init {
    if ((self = [super init])) {
        _disk = dispatch_queue_create("disk", DISPATCH_QUEUE_SERIAL);
        dispatch_queue_t network = dispatch_queue_create("network", DISPATCH_QUEUE_SERIAL);
        dispatch_queue_t audio = dispatch_queue_create("audio", DISPATCH_QUEUE_SERIAL);
        dispatch_queue_t video = dispatch_queue_create("video", DISPATCH_QUEUE_SERIAL);
        NSArray<dispatch_queue_t> *targets = @[ _disk, network, audio, video ];
        _channel = dispatch_queue_create("channel", DISPATCH_QUEUE_SERIAL);
        dispatch_set_target_queue(_channel, targets[1 + arc4random_uniform(3)]);
    }
    return self;
}

- (void)save {
    dispatch_async(_channel, ^{
        dispatch_sync(self->_disk, ^{ NSLog(@"saved"); });
    });
}
@end
