// expect: safe
// why: Nested waits on one context are re-entrant, and the hop to the main context does not wait.
#import <CoreData/CoreData.h>

@interface Stack : NSObject
- (void)importItems;
- (NSUInteger)pendingCount;
@end

@implementation Stack {
    NSManagedObjectContext *_view;
    NSManagedObjectContext *_writer;
}

- (instancetype)init {
    if ((self = [super init])) {
        _view = [[NSManagedObjectContext alloc] initWithConcurrencyType:NSMainQueueConcurrencyType];
        _writer = [[NSManagedObjectContext alloc] initWithConcurrencyType:NSPrivateQueueConcurrencyType];
    }
    return self;
}

- (void)importItems {
    [_writer performBlock:^{
        NSLog(@"%lu", [self pendingCount]);
        [self->_view performBlock:^{ [self->_view refreshAllObjects]; }];
    }];
}

- (NSUInteger)pendingCount {
    __block NSUInteger count = 0;
    [_writer performBlockAndWait:^{ count = self->_writer.insertedObjects.count; }];
    return count;
}
@end
