// expect: deadlock
// why: A property read calls the method that syncs, beside a local of the same name.
#import <Foundation/Foundation.h>

@interface Profile : NSObject
- (NSString *)name;
- (void)greet;
@end

@implementation Profile {
    dispatch_queue_t _queue;
    NSString *_stored;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("profile", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (NSString *)name {
    __block NSString *name;
    dispatch_sync(_queue, ^{ name = self->_stored; }); // <- here
    return name;
}

- (NSString *)greeting {
    NSString *name = self.name; // <- here
    return [@"Hello, " stringByAppendingString:name ?: @"guest"];
}

- (void)greet {
    dispatch_async(_queue, ^{ NSLog(@"%@", [self greeting]); });
}
@end
