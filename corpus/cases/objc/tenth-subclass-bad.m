// expect: deadlock
// why: Of ten subclasses that inherit `run`, the last has a step that waits for its own queue from that queue.
#import <Foundation/Foundation.h>

@interface Job : NSObject
- (void)run;
- (void)step;
@end

@implementation Job
- (void)run { [self step]; }
- (void)step {}
@end

@interface FetchJob : Job
@end
@implementation FetchJob
- (void)step { dispatch_async(dispatch_get_main_queue(), ^{ NSLog(@"done"); }); }
@end

@interface ParseJob : Job
@end
@implementation ParseJob
- (void)step { dispatch_async(dispatch_get_main_queue(), ^{ NSLog(@"done"); }); }
@end

@interface MergeJob : Job
@end
@implementation MergeJob
- (void)step { dispatch_async(dispatch_get_main_queue(), ^{ NSLog(@"done"); }); }
@end

@interface SortJob : Job
@end
@implementation SortJob
- (void)step { dispatch_async(dispatch_get_main_queue(), ^{ NSLog(@"done"); }); }
@end

@interface IndexJob : Job
@end
@implementation IndexJob
- (void)step { dispatch_async(dispatch_get_main_queue(), ^{ NSLog(@"done"); }); }
@end

@interface PackJob : Job
@end
@implementation PackJob
- (void)step { dispatch_async(dispatch_get_main_queue(), ^{ NSLog(@"done"); }); }
@end

@interface SignJob : Job
@end
@implementation SignJob
- (void)step { dispatch_async(dispatch_get_main_queue(), ^{ NSLog(@"done"); }); }
@end

@interface SendJob : Job
@end
@implementation SendJob
- (void)step { dispatch_async(dispatch_get_main_queue(), ^{ NSLog(@"done"); }); }
@end

@interface LogJob : Job
@end
@implementation LogJob
- (void)step { dispatch_async(dispatch_get_main_queue(), ^{ NSLog(@"done"); }); }
@end

@interface SweepJob : Job
@end
@implementation SweepJob {
    dispatch_queue_t _queue;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("sweep", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)step {
    dispatch_async(_queue, ^{
        dispatch_sync(self->_queue, ^{ NSLog(@"swept"); }); // <- here
    });
}
@end
