// expect: safe
// why: The announcement is made outside the queue.
#import <Foundation/Foundation.h>

@interface Job : NSObject
@property (nonatomic) float progress;
@end

@implementation Job {
    dispatch_queue_t _queue;
    float _value;
}

+ (BOOL)automaticallyNotifiesObserversOfProgress { return NO; }

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("job", NULL);
    return self;
}

- (float)progress {
    __block float value;
    dispatch_sync(_queue, ^{ value = self->_value; });
    return value;
}

- (void)setProgress:(float)progress {
    dispatch_sync(_queue, ^{
        self->_value = progress;
    });
    [self didChangeValueForKey:@"progress"];
}
@end

@interface JobMonitor : NSObject
- (Job *)newJob;
@end

@implementation JobMonitor
- (Job *)newJob {
    Job *job = [Job new];
    [job addObserver:self forKeyPath:@"progress" options:0 context:NULL];
    return job;
}

- (void)observeValueForKeyPath:(NSString *)keyPath ofObject:(id)object change:(NSDictionary *)change context:(void *)context {
    if ([keyPath isEqualToString:@"progress"]) {
        NSLog(@"%f", [(Job *)object progress]);
    } else {
        [super observeValueForKeyPath:keyPath ofObject:object change:change context:context];
    }
}
@end
