// expect: deadlock
// why: The nested transaction does not look at the depth that the outer one raised.
#import <Foundation/Foundation.h>

@interface Database : NSObject
- (void)migrate;
@end

@implementation Database {
    dispatch_queue_t _queue;
    NSUInteger _depth;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("db", NULL);
    return self;
}

- (void)inTransaction:(void (^)(void))body {
    dispatch_sync(_queue, ^{ // <- here
        self->_depth++;
        body();
        self->_depth--;
    });
}

- (void)addColumn {
    [self inTransaction:^{ NSLog(@"ALTER TABLE"); }];
}

- (void)migrate {
    [self inTransaction:^{ [self addColumn]; }]; // <- here
}
@end
