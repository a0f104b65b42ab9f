// expect: deadlock
// why: The private context waits for the main one while the main one waits for it.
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
        [self->_view performBlockAndWait:^{ [self->_view refreshAllObjects]; }]; // <- here
    }];
}

- (NSUInteger)pendingCount {
    __block NSUInteger count = 0;
    [_writer performBlockAndWait:^{ count = self->_writer.insertedObjects.count; }]; // <- here
    return count;
}
@end
