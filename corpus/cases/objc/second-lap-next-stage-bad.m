// expect: deadlock
// why: The stage hands the packet back to itself through the relay while it holds its lock.
#import <Foundation/Foundation.h>

@class Stage;

@interface Relay : NSObject
- (void)pass:(NSData *)packet to:(Stage *)stage hops:(NSUInteger)hops;
@end

@interface Stage : NSObject
- (void)accept:(NSData *)packet hops:(NSUInteger)hops;
@end

@implementation Relay
- (void)pass:(NSData *)packet to:(Stage *)stage hops:(NSUInteger)hops {
    [stage accept:packet hops:hops];
}
@end

@implementation Stage {
    NSLock *_lock;
    Relay *_relay;
    NSUInteger _bytes;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = [NSLock new];
        _relay = [Relay new];
    }
    return self;
}

- (void)accept:(NSData *)packet hops:(NSUInteger)hops {
    [_lock lock]; // <- here
    _bytes += packet.length;
    if (hops > 0) [_relay pass:packet to:self hops:hops - 1]; // <- here
    [_lock unlock];
}
@end
