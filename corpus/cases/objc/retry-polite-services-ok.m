// expect: safe
// why: Each cycle is paced, and ends when a client, a setting or the server says so.
#import <Foundation/Foundation.h>

@interface Keeper : NSObject
@property (atomic) BOOL paused;
- (void)ping:(NSURL *)url;
- (void)refreshEvery:(NSInteger)seconds;
- (void)awaitResume;
- (void)blink:(BOOL)repeats;
@end

@implementation Keeper {
    dispatch_queue_t _queue;
    NSInteger _failures;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("keeper", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)ping:(NSURL *)url {
    __weak typeof(self) weakSelf = self;
    [[[NSURLSession sharedSession] dataTaskWithURL:url
                                 completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        Keeper *keeper = weakSelf;
        if (!keeper) {
            return;
        }
        keeper->_failures = error ? keeper->_failures + 1 : 0;
        if (keeper->_failures > 3) {
            return;
        }
        dispatch_after(dispatch_time(DISPATCH_TIME_NOW, 30 * NSEC_PER_SEC), keeper->_queue, ^{
            [weakSelf ping:url];
        });
    }] resume];
}

- (void)refreshEvery:(NSInteger)seconds {
    if (seconds <= 0) {
        return;
    }
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, seconds * NSEC_PER_SEC), _queue, ^{
        NSLog(@"refreshing");
        [self refreshEvery:seconds];
    });
}

- (void)awaitResume {
    while (self.paused) {
        usleep(1000);
    }
}

- (void)blink:(BOOL)repeats {
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC), dispatch_get_main_queue(), ^{
        if (repeats) {
            [self blink:repeats];
        }
    });
}

@end
