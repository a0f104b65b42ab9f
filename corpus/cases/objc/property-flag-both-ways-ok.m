// expect: safe
// why: The same property decides the lock and the unlock.
#import <Foundation/Foundation.h>

@interface Archive : NSObject
@property (nonatomic, readonly, getter=isThreadSafe) BOOL threadSafe;
- (instancetype)initWithThreadSafety:(BOOL)threadSafe;
- (void)addEntry:(NSString *)name;
@end

@implementation Archive {
    dispatch_semaphore_t _lock;
    NSMutableArray *_entries;
}

- (instancetype)initWithThreadSafety:(BOOL)threadSafe {
    if ((self = [super init])) {
        _threadSafe = threadSafe;
        _lock = dispatch_semaphore_create(1);
    }
    return self;
}

- (void)addEntry:(NSString *)name {
    if (self.threadSafe) dispatch_semaphore_wait(_lock, DISPATCH_TIME_FOREVER);
    [_entries addObject:name];
    if (self.isThreadSafe) dispatch_semaphore_signal(_lock);
}
@end
