// expect: safe
// why: The second request is chained, with no wait.
#import <Foundation/Foundation.h>

@interface Redirects : NSObject
- (void)follow:(NSURL *)url;
@end

static NSData *Fetch(NSURL *url) {
    __block NSData *body;
    dispatch_semaphore_t done = dispatch_semaphore_create(0);
    NSURLSessionDataTask *task = [NSURLSession.sharedSession dataTaskWithURL:url completionHandler:^(NSData *data, NSURLResponse *r, NSError *e) {
        body = data;
        dispatch_semaphore_signal(done);
    }];
    [task resume];
    dispatch_semaphore_wait(done, DISPATCH_TIME_FOREVER);
    return body;
}

@implementation Redirects
- (void)follow:(NSURL *)url {
    [[NSURLSession.sharedSession dataTaskWithURL:url completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        dispatch_async(dispatch_get_global_queue(0, 0), ^{ NSLog(@"%@", Fetch(response.URL)); });
    }] resume];
}
@end
