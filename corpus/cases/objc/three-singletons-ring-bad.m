// expect: deadlock
// why: Three services call each other in a ring, through a queue, a lock and a monitor.
#import <Foundation/Foundation.h>

@interface Session : NSObject
+ (instancetype)shared;
- (NSString *)user;
- (void)logOut;
@end

@interface Keychain : NSObject
+ (instancetype)shared;
- (void)erase;
- (void)rotate;
@end

@interface Metrics : NSObject
+ (instancetype)shared;
- (void)count:(NSString *)event;
- (void)upload;
@end

#define SINGLETON \
    +(instancetype)shared { \
        static id instance; \
        static dispatch_once_t onceToken; \
        dispatch_once(&onceToken, ^{ instance = [self new]; }); \
        return instance; \
    }

@implementation Session {
    dispatch_queue_t _queue;
    NSString *_user;
}
SINGLETON
- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("session", NULL);
    return self;
}
- (NSString *)user {
    __block NSString *user;
    dispatch_sync(_queue, ^{ user = self->_user; }); // <- here
    return user;
}
- (void)logOut {
    dispatch_async(_queue, ^{ [[Keychain shared] erase]; });
}
@end

@implementation Keychain {
    os_unfair_lock _lock;
    int _generation;
}
SINGLETON
- (void)erase {
    os_unfair_lock_lock(&_lock); // <- here
    _generation = 0;
    os_unfair_lock_unlock(&_lock);
}
- (void)rotate {
    os_unfair_lock_lock(&_lock);
    _generation++;
    [[Metrics shared] count:@"rotate"];
    os_unfair_lock_unlock(&_lock);
}
@end

@implementation Metrics
SINGLETON
- (void)count:(NSString *)event {
    @synchronized(self) { NSLog(@"%@", event); } // <- here
}
- (void)upload {
    @synchronized(self) {
        NSLog(@"uploading for %@", [Session shared].user);
    }
}
@end
