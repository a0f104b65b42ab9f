// expect: deadlock
// why: Two peers that the room connects ask each other for their names from their own queues.
#import <Foundation/Foundation.h>

@interface Peer : NSObject
- (void)connectTo:(Peer *)other;
- (void)greet;
@end

@implementation Peer {
    dispatch_queue_t _queue;
    __weak Peer *_other;
    NSString *_name;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("peer", NULL);
    return self;
}

- (void)connectTo:(Peer *)other { _other = other; }

- (NSString *)name {
    __block NSString *name;
    dispatch_sync(_queue, ^{ name = self->_name; }); // <- here
    return name;
}

- (void)greet {
    dispatch_async(_queue, ^{ NSLog(@"%@ greets %@", self->_name, [self->_other name]); }); // <- here
}
@end

@interface Room : NSObject
- (void)open;
@end

@implementation Room
- (void)open {
    Peer *host = [Peer new], *guest = [Peer new];
    [host connectTo:guest];
    [guest connectTo:host];
    [host greet];
    [guest greet];
}
@end
