// expect: deadlock
// why: Logging self inside a barrier calls description, which reads through the same concurrent queue.
#import <Foundation/Foundation.h>

@interface RSRoster : NSObject
- (void)addMember:(NSString *)name;
- (NSArray<NSString *> *)members;
@end

@implementation RSRoster {
    dispatch_queue_t _isolation;
    NSMutableArray<NSString *> *_names;
}

- (instancetype)init {
    if ((self = [super init])) {
        _isolation = dispatch_queue_create("org.example.roster", DISPATCH_QUEUE_CONCURRENT);
        _names = [NSMutableArray array];
    }
    return self;
}

- (void)addMember:(NSString *)name {
    dispatch_barrier_async(_isolation, ^{
        if ([self->_names containsObject:name]) {
            NSLog(@"%@ already has %@", self, name); // <- here
            return;
        }
        [self->_names addObject:name];
    });
}

- (NSArray<NSString *> *)members {
    __block NSArray<NSString *> *names;
    dispatch_sync(_isolation, ^{ // <- here
        names = [self->_names copy];
    });
    return names;
}

- (NSString *)description {
    return [NSString stringWithFormat:@"<RSRoster %@>", [[self members] componentsJoinedByString:@", "]]; // <- here
}

@end
