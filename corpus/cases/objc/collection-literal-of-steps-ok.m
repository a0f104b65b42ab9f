// expect: safe
// why: The steps are enumerated off the queue.
#import <Foundation/Foundation.h>

@interface Migrator : NSObject
- (void)migrate;
@end

@implementation Migrator {
    dispatch_queue_t _queue;
    NSInteger _version;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("migrator", NULL);
    return self;
}

- (void)bumpVersion {
    dispatch_sync(_queue, ^{ self->_version++; });
}

- (void)migrate {
    NSArray<dispatch_block_t> *steps = @[ ^{ NSLog(@"backing up"); }, ^{ [self bumpVersion]; } ];
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        [steps enumerateObjectsUsingBlock:^(dispatch_block_t step, NSUInteger index, BOOL *stop) { step(); }];
    });
}
@end
