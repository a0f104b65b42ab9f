// expect: safe
// why: The submitter waits after it has unlocked.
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
    [_lock lock];
    _revision++;
    [_lock unlock];
}

- (void)pushNow {
    [_lock lock];
    NSOperation *push = [[NSInvocationOperation alloc] initWithTarget:self selector:@selector(push:) object:nil];
    [_network addOperation:push];
    [_lock unlock];
    [push waitUntilFinished];
}
@end
