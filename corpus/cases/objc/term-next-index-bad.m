// expect: non-termination
// why: A hidden item is passed over by dispatching the same index again.
#import <Foundation/Foundation.h>

@interface Exporter : NSObject
- (void)exportNames:(NSArray<NSString *> *)names;
@end

@implementation Exporter {
    dispatch_queue_t _queue;
    NSUInteger _exported;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("exporter", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)exportNames:(NSArray<NSString *> *)names {
    [self exportNames:names from:0];
}

- (void)exportNames:(NSArray<NSString *> *)names from:(NSUInteger)index {
    if (index >= names.count) {
        return;
    }
    NSString *name = names[index];
    if ([name hasPrefix:@"."]) {
        dispatch_async(_queue, ^{ // <- here
            [self exportNames:names from:index];
        });
        return;
    }
    _exported++;
    dispatch_async(_queue, ^{
        [self exportNames:names from:index + 1];
    });
}

@end
