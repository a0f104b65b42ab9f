// expect: safe
// why: Each round takes its job off the list.
#import <Foundation/Foundation.h>

@interface Runner : NSObject
- (void)add:(NSString *)job;
@end

@implementation Runner {
    dispatch_queue_t _queue;
    NSMutableArray<NSString *> *_jobs;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("runner", DISPATCH_QUEUE_SERIAL);
        _jobs = [NSMutableArray array];
    }
    return self;
}

- (void)add:(NSString *)job {
    dispatch_async(_queue, ^{
        [self->_jobs addObject:job];
        [self runNext];
    });
}

- (void)runNext {
    if (_jobs.count == 0) {
        return;
    }
    NSString *job = _jobs[0];
    NSLog(@"running %@", job);
    [_jobs removeObjectAtIndex:0];
    dispatch_async(_queue, ^{
        [self runNext];
    });
}

@end
