// expect: deadlock
// why: An invocation operation takes the lock that its submitter holds while waiting for it.
#import <Foundation/Foundation.h>

@interface Sync : NSObject
- (void)pushNow;
@end

@implementation Sync {
    NSLock *_lock;
    NSOperationQueue *_network;
    NSInteger _revision;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = [NSLock new];
        _network = [NSOperationQueue new];
    }
    return self;
}

- (void)push:(id)unused {
    [_lock lock]; // <- here
    _revision++;
    [_lock unlock];
}

- (void)pushNow {
    [_lock lock];
    NSOperation *push = [[NSInvocationOperation alloc] initWithTarget:self selector:@selector(push:) object:nil];
    [_network addOperation:push];
    [push waitUntilFinished]; // <- here
    [_lock unlock];
}
@end
