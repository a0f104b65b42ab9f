// expect: deadlock
// why: A category's method calls another of its methods inside their shared queue.
#import <Foundation/Foundation.h>

@interface NSUserDefaults (Counters)
- (NSInteger)counterNamed:(NSString *)name;
- (void)bumpCounterNamed:(NSString *)name;
@end

@implementation NSUserDefaults (Counters)
+ (dispatch_queue_t)counterQueue {
    static dispatch_queue_t queue;
    static dispatch_once_t once;
    dispatch_once(&once, ^{ queue = dispatch_queue_create("counters", NULL); });
    return queue;
}

- (NSInteger)counterNamed:(NSString *)name {
    __block NSInteger value;
    dispatch_sync([[self class] counterQueue], ^{ value = [self integerForKey:name]; }); // <- here
    return value;
}

- (void)bumpCounterNamed:(NSString *)name {
    dispatch_async(self.class.counterQueue, ^{
        [self setInteger:[self counterNamed:name] + 1 forKey:name]; // <- here
    });
}
@end
