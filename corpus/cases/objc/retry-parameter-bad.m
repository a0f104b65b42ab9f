// expect: non-termination
// why: A throttled request is sent again with the same attempt number.
#import <Foundation/Foundation.h>

@interface Client : NSObject
- (void)send:(NSURLRequest *)request;
@end

@implementation Client {
    dispatch_queue_t _queue;
    NSInteger _limit;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("client", DISPATCH_QUEUE_SERIAL);
        _limit = 500;
    }
    return self;
}

- (void)send:(NSURLRequest *)request {
    [self send:request attempt:0 delay:1];
}

- (void)send:(NSURLRequest *)request attempt:(NSInteger)attempt delay:(NSTimeInterval)delay {
    [[[NSURLSession sharedSession] dataTaskWithRequest:request
                                     completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        NSInteger status = ((NSHTTPURLResponse *)response).statusCode;
        if (status == 200 || attempt >= self->_limit) {
            return;
        }
        NSInteger next = status == 429 ? attempt : attempt + 1;
        dispatch_after(dispatch_time(DISPATCH_TIME_NOW, delay * NSEC_PER_SEC), self->_queue, ^{ // <- here
            [self send:request attempt:next delay:delay * 2];
        });
    }] resume];
}

@end
