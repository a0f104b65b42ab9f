// expect: safe
// why: A local has the name of the method that syncs, and reading it calls nothing.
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
    dispatch_sync(_queue, ^{ name = self->_stored; });
    return name;
}

- (NSString *)greeting {
    NSString *name = _stored;
    return [@"Hello, " stringByAppendingString:name ?: @"guest"];
}

- (void)greet {
    dispatch_async(_queue, ^{ NSLog(@"%@", [self greeting]); });
}
@end
