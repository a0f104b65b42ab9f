// expect: non-termination
// why: A worker that finds an empty path returns without counting down.
#import <Foundation/Foundation.h>

@interface Importer : NSObject
- (void)importPaths:(NSArray<NSString *> *)paths;
@end

@implementation Importer {
    dispatch_queue_t _queue;
    NSInteger _pending;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("importer", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)importPaths:(NSArray<NSString *> *)paths {
    _pending = paths.count;
    for (NSString *path in paths) {
        dispatch_async(_queue, ^{
            if (path.length == 0) {
                return;
            }
            NSLog(@"importing %@", path);
            self->_pending--;
        });
    }
    while (_pending > 0) { // <- here
        [NSThread sleepForTimeInterval:0.01];
    }
}

@end
