// expect: deadlock
// why: An operation on a queue of width one waits for an operation that it queued behind itself.
#import <Foundation/Foundation.h>

@interface Uploader : NSObject
@property (nonatomic, strong, readonly) NSOperationQueue *queue;
- (void)upload:(NSData *)data;
@end

@implementation Uploader
- (instancetype)init {
    self = [super init];
    _queue = [[NSOperationQueue alloc] init];
    _queue.maxConcurrentOperationCount = 1;
    return self;
}

- (void)refreshToken {
    NSBlockOperation *refresh = [NSBlockOperation blockOperationWithBlock:^{ NSLog(@"refreshing"); }];
    [self.queue addOperation:refresh];
    [refresh waitUntilFinished]; // <- here
}

- (void)upload:(NSData *)data {
    [self.queue addOperationWithBlock:^{
        [self refreshToken];
        NSLog(@"%lu bytes", data.length);
    }];
}
@end
