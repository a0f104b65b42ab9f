// expect: deadlock
// why: A completion of the shared session waits for another request of that session, whose queue is serial.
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
    dispatch_semaphore_wait(done, DISPATCH_TIME_FOREVER); // <- here
    return body;
}

@implementation Redirects
- (void)follow:(NSURL *)url {
    [[NSURLSession.sharedSession dataTaskWithURL:url completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        NSLog(@"%@", Fetch(response.URL)); // <- here
    }] resume];
}
@end
