// expect: safe
// why: Only batches with a job are queued, and the inner loop removes each batch along with its last job.
#import <Foundation/Foundation.h>

@interface Backlog : NSObject
- (void)add:(NSArray *)jobs;
@end

@implementation Backlog {
    NSMutableArray<NSMutableArray *> *_batches;
}

- (instancetype)init {
    if ((self = [super init])) _batches = [NSMutableArray array];
    return self;
}

- (void)add:(NSArray *)jobs {
    dispatch_async(dispatch_get_main_queue(), ^{
        if (jobs.count > 0) [self->_batches addObject:[jobs mutableCopy]];
        [self work];
    });
}

- (void)work {
    while ([_batches count] > 0) {
        NSMutableArray *batch = _batches[0];
        if ([batch.firstObject isEqual:@"pause"]) break;
        while ([batch count] > 0) {
            [batch removeLastObject];
            if ([batch count] == 0) [_batches removeObjectAtIndex:0];
        }
    }
}
@end
