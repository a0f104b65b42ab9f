// expect: non-termination
// why: A round that skips an empty entry changes nothing, and the loop holds the queue.
#import <Foundation/Foundation.h>

@interface Raffle : NSObject
- (void)draw:(NSArray<NSString *> *)names;
@end

@implementation Raffle {
    dispatch_queue_t _queue;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("raffle", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (void)draw:(NSArray<NSString *> *)names {
    dispatch_async(_queue, ^{
        uint32_t place = 0;
        while (place < names.count) { // <- here
            NSString *name = names[place];
            if (name.length == 0) continue;
            NSLog(@"%@ wins", name);
            place++;
        }
    });
}
@end
