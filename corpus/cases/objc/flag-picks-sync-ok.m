// expect: safe
// why: The retry passes NO.
#import <Foundation/Foundation.h>

typedef NS_ENUM(NSInteger, Delivery) { DeliveryInline, DeliveryAsync, DeliverySync };

@interface Port : NSObject
- (void)send:(NSData *)packet;
- (void)reconnect;
@end

@implementation Port {
    dispatch_queue_t _queue;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("port", NULL);
    return self;
}

- (void)run:(Delivery)delivery block:(dispatch_block_t)block {
    switch (delivery) {
        case DeliveryInline: block(); break;
        case DeliveryAsync: dispatch_async(_queue, block); break;
        case DeliverySync: dispatch_sync(_queue, block); break;
    }
}

- (void)write:(NSData *)packet waiting:(BOOL)waiting {
    [self run:waiting ? DeliverySync : DeliveryInline block:^{ NSLog(@"%@", packet); }];
}

- (void)send:(NSData *)packet { [self write:packet waiting:YES]; }

- (void)reconnect {
    [self run:DeliveryAsync block:^{
        [self write:[NSData data] waiting:NO];
    }];
}
@end
