// expect: safe
// why: Every worker counts down, and there is one for each path.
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
                self->_pending--;
                return;
            }
            NSLog(@"importing %@", path);
            self->_pending--;
        });
    }
    while (_pending > 0) {
        [NSThread sleepForTimeInterval:0.01];
    }
}

@end
