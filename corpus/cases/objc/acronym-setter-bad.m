// expect: deadlock
// why: The request is made a POST, and a POST reads the token by a sync onto the queue that is already held.
#import <Foundation/Foundation.h>

@interface Api : NSObject
- (void)refreshURL:(NSURL *)URL;
- (NSString *)token;
@end

@implementation Api {
    dispatch_queue_t _queue;
    NSString *_token;
}

- (instancetype)init {
    if ((self = [super init]))
        _queue = dispatch_queue_create("api", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (NSString *)token {
    __block NSString *token;
    dispatch_sync(_queue, ^{ token = self->_token; }); // <- here
    return token;
}

- (void)send:(NSMutableURLRequest *)request {
    if ([request.HTTPMethod isEqualToString:@"POST"])
        [request setValue:[self token] forHTTPHeaderField:@"X-CSRF-Token"]; // <- here
    [[NSURLSession.sharedSession dataTaskWithRequest:request] resume];
}

- (void)refreshURL:(NSURL *)URL {
    dispatch_async(_queue, ^{
        NSMutableURLRequest *request = [NSMutableURLRequest requestWithURL:URL];
        [request setHTTPMethod:@"POST"];
        [self send:request];
    });
}
@end
