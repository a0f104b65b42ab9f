// expect: deadlock
// why: The save runs under the log's own guard, and then logs.
#import <Foundation/Foundation.h>

@interface Guard : NSObject
- (void)run:(dispatch_block_t)work;
@end

@implementation Guard {
    NSLock *_lock;
}

- (instancetype)init {
    if ((self = [super init]))
        _lock = [[NSLock alloc] init];
    return self;
}

- (void)run:(dispatch_block_t)work {
    [_lock lock]; // <- here
    work();
    [_lock unlock];
}
@end

static Guard *logGuard;

static void Log(NSString *line) {
    [logGuard run:^{ NSLog(@"%@", line); }];
}

@interface Store : NSObject
- (void)saveUnder:(Guard *)guard;
@end

@implementation Store
+ (void)load {
    logGuard = [[Guard alloc] init];
}

- (void)saveUnder:(Guard *)guard {
    [logGuard run:^{ Log(@"saved"); }]; // <- here
}
@end
