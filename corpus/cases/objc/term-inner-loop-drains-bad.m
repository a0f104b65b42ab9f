// expect: non-termination
// why: The batch is only logged, so the list never shrinks and the loop holds the queue.
#import <Foundation/Foundation.h>

@interface Batcher : NSObject
- (void)add:(NSString *)job;
- (void)drain;
@end

@implementation Batcher {
    dispatch_queue_t _queue;
    NSMutableArray<NSString *> *_jobs;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("batcher", DISPATCH_QUEUE_SERIAL);
        _jobs = [NSMutableArray array];
    }
    return self;
}

- (void)add:(NSString *)job {
    dispatch_async(_queue, ^{ [self->_jobs addObject:job]; });
}

- (void)drain {
    dispatch_async(_queue, ^{
        while (self->_jobs.count > 0) { // <- here
            NSString *first = self->_jobs.firstObject;
            NSArray<NSString *> *batch = [first.pathComponents arrayByAddingObject:first];
            NSLog(@"running %@", batch);
        }
    });
}
@end
