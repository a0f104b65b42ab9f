// expect: non-termination
// why: Each retry goes through the public method, which clears the count.
#import <Foundation/Foundation.h>

@interface Socket : NSObject
@property (nonatomic) NSInteger maxRetries;
- (void)connectTo:(NSURL *)url;
@end

@implementation Socket {
    dispatch_queue_t _queue;
    NSInteger _retries;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("socket", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)connectTo:(NSURL *)url {
    _retries = 0;
    [self open:url];
}

- (void)open:(NSURL *)url {
    __weak typeof(self) weakSelf = self;
    [[[NSURLSession sharedSession] dataTaskWithURL:url
                                 completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        if (error) {
            [weakSelf retry:url];
        }
    }] resume];
}

- (void)retry:(NSURL *)url {
    if (_retries >= self.maxRetries) {
        return;
    }
    _retries += 1;
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC), _queue, ^{ // <- here
        [self connectTo:url];
    });
}

@end
