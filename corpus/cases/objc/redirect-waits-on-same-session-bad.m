// expect: deadlock
// why: The redirect callback holds the session's serial delegate queue while it waits for a completion handler that runs on that queue.
#import <Foundation/Foundation.h>

@interface APClient : NSObject <NSURLSessionTaskDelegate>
- (instancetype)initWithTokenURL:(NSURL *)tokenURL;
- (void)fetchURL:(NSURL *)url;
@end

@implementation APClient {
    NSURLSession *_session;
    NSURL *_tokenURL;
}

- (instancetype)initWithTokenURL:(NSURL *)tokenURL {
    if ((self = [super init])) {
        _tokenURL = tokenURL;
        _session = [NSURLSession sessionWithConfiguration:NSURLSessionConfiguration.defaultSessionConfiguration
                                                 delegate:self
                                            delegateQueue:nil];
    }
    return self;
}

- (void)fetchURL:(NSURL *)url {
    [[_session dataTaskWithURL:url] resume];
}

- (void)URLSession:(NSURLSession *)session task:(NSURLSessionTask *)task
    willPerformHTTPRedirection:(NSHTTPURLResponse *)response newRequest:(NSURLRequest *)request
             completionHandler:(void (^)(NSURLRequest *))completionHandler {
    if ([task.originalRequest.URL isEqual:_tokenURL]) {
        completionHandler(nil);
        return;
    }
    NSMutableURLRequest *next = [request mutableCopy];
    dispatch_semaphore_t fetched = dispatch_semaphore_create(0);
    [[_session dataTaskWithURL:_tokenURL completionHandler:^(NSData *data, NSURLResponse *reply, NSError *error) {
        [next setValue:[data base64EncodedStringWithOptions:0] forHTTPHeaderField:@"X-Ticket"];
        dispatch_semaphore_signal(fetched);
    }] resume];
    dispatch_semaphore_wait(fetched, DISPATCH_TIME_FOREVER); // <- here
    completionHandler(next);
}

@end
