// expect: safe
// why: Handlers run on a separate queue.
#import <Foundation/Foundation.h>

@interface Router : NSObject
- (void)route:(NSString *)name;
@end

@implementation Router {
    dispatch_queue_t _state, _handlers;
    NSMutableDictionary<NSString *, void (^)(void)> *_table;
    NSInteger _count;
}

- (instancetype)init {
    if ((self = [super init])) {
        _state = dispatch_queue_create("router.state", NULL);
        _handlers = dispatch_queue_create("router.handlers", NULL);
        _table = [NSMutableDictionary dictionaryWithCapacity:2];
        __weak Router *router = self;
        _table[@"ping"] = ^{ NSLog(@"pong"); };
        _table[@"reset"] = ^{ [router reset]; };
    }
    return self;
}

- (void)reset {
    dispatch_sync(_state, ^{ self->_count = 0; });
}

- (void)route:(NSString *)name {
    dispatch_async(_state, ^{
        self->_count++;
        void (^handler)(void) = self->_table[name];
        if (!handler) return;
        dispatch_async(self->_handlers, handler);
    });
}
@end
