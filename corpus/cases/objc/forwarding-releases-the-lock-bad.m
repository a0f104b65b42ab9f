// expect: deadlock
// why: `forwardInvocation:` keeps the lock, so the second message waits for it.
#import <Foundation/Foundation.h>

@interface Relay : NSObject
- (id)prepareWithInvocationTarget:(id)target;
@end

@implementation Relay {
    NSLock *_lock;
    id _target;
}

- (instancetype)init {
    if ((self = [super init]))
        _lock = [[NSLock alloc] init];
    return self;
}

- (id)prepareWithInvocationTarget:(id)target {
    [_lock lock]; // <- here
    _target = target;
    return self;
}

- (NSMethodSignature *)methodSignatureForSelector:(SEL)selector {
    return [_target methodSignatureForSelector:selector];
}

- (void)forwardInvocation:(NSInvocation *)invocation {
    invocation.target = _target;
    _target = nil;
    [invocation performSelectorInBackground:@selector(invoke) withObject:nil];
}
@end

@interface Feed : NSObject
- (void)refresh;
@end

@implementation Feed
- (void)refresh {
    NSLog(@"refreshing");
}
@end

int main(void) {
    Relay *relay = [[Relay alloc] init];
    Feed *news = [[Feed alloc] init];
    Feed *weather = [[Feed alloc] init];
    [[relay prepareWithInvocationTarget:news] refresh];
    [[relay prepareWithInvocationTarget:weather] refresh];
    return 0;
}
