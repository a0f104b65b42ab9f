// expect: safe
// why: The second lock waits for the completion's unlock, which Darwin's default mutex allows from any thread.
#import <Foundation/Foundation.h>
#include <pthread.h>

@interface Fetcher : NSObject
- (void)fetch:(NSURL *)url;
@end

@implementation Fetcher
- (void)fetch:(NSURL *)url {
    pthread_mutex_t done = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_t *signal = &done;
    pthread_mutex_lock(&done);
    NSURLSession *session = NSURLSession.sharedSession;
    [[session dataTaskWithURL:url completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        NSLog(@"%lu bytes", (unsigned long)data.length);
        pthread_mutex_unlock(signal);
    }] resume];
    pthread_mutex_lock(&done);
    pthread_mutex_unlock(&done);
}
@end
