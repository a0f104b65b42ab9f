// expect: safe
// why: Each batch holds at least the first job, and the inner loop takes its jobs off the list.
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
        while (self->_jobs.count > 0) {
            NSString *first = self->_jobs.firstObject;
            NSArray<NSString *> *batch = [first.pathComponents arrayByAddingObject:first];
            for (NSString *job in batch) {
                NSLog(@"running %@", job);
                [self->_jobs removeObject:job];
            }
        }
    });
}
@end
