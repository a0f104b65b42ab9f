// expect: safe
// why: The operation queue has no underlying queue.
#import <Foundation/Foundation.h>

@interface Journal : NSObject
- (void)compact;
- (void)append:(NSString *)line;
@end

@interface CompactOperation : NSOperation
@property (nonatomic, weak) Journal *journal;
@end

@implementation CompactOperation
- (void)main {
    if (self.isCancelled) return;
    [self.journal append:@"compacted"];
}
@end

@implementation Journal {
    dispatch_queue_t _io;
    NSOperationQueue *_jobs;
}

- (instancetype)init {
    if ((self = [super init])) {
        _io = dispatch_queue_create("journal.io", DISPATCH_QUEUE_SERIAL);
        _jobs = [[NSOperationQueue alloc] init];
    }
    return self;
}

- (void)append:(NSString *)line {
    dispatch_sync(_io, ^{ NSLog(@"%@", line); });
}

- (void)compact {
    CompactOperation *operation = [[CompactOperation alloc] init];
    operation.journal = self;
    [_jobs addOperation:operation];
}
@end
