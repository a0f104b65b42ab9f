// expect: deadlock
// why: The observer watches the very store that posts on its queue.
#import <Foundation/Foundation.h>

static NSNotificationName const StoreSaved = @"StoreSaved";

@interface Store : NSObject
- (void)save;
- (NSInteger)revision;
@end

@implementation Store {
    dispatch_queue_t _queue;
    NSInteger _revision;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("store", NULL);
    return self;
}

- (void)save {
    dispatch_async(_queue, ^{
        self->_revision++;
        [NSNotificationCenter.defaultCenter postNotificationName:StoreSaved object:self userInfo:@{@"n" : @(self->_revision)}];
    });
}

- (NSInteger)revision {
    __block NSInteger revision;
    dispatch_sync(_queue, ^{ revision = self->_revision; }); // <- here
    return revision;
}
@end

@interface Mirror : NSObject
- (void)saveBoth;
@end

@implementation Mirror {
    Store *_local;
    Store *_remote;
}

- (instancetype)init {
    if ((self = [super init])) {
        _local = [Store new];
        _remote = [Store new];
        [NSNotificationCenter.defaultCenter addObserver:self selector:@selector(saved:) name:StoreSaved object:_local];
    }
    return self;
}

- (void)saved:(NSNotification *)note { NSLog(@"local is at %ld", (long)_local.revision); } // <- here

- (void)saveBoth {
    [_local save];
    [_remote save];
}
@end
