// expect: safe
// why: A nested transaction runs inline, since the depth is raised inside the queue.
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
    if (_depth > 0) {
        body();
        return;
    }
    dispatch_sync(_queue, ^{
        self->_depth++;
        body();
        self->_depth--;
    });
}

- (void)addColumn {
    [self inTransaction:^{ NSLog(@"ALTER TABLE"); }];
}

- (void)migrate {
    [self inTransaction:^{ [self addColumn]; }];
}
@end
