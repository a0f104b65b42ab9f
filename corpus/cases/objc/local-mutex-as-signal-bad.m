// expect: deadlock
// why: Nothing unlocks the local mutex between the two locks.
#import <Foundation/Foundation.h>
#include <pthread.h>

@interface Fetcher : NSObject
- (void)fetch:(NSURL *)url;
@end

@implementation Fetcher
- (void)fetch:(NSURL *)url {
    pthread_mutex_t done = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&done);
    NSURLSession *session = NSURLSession.sharedSession;
    [[session dataTaskWithURL:url completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        NSLog(@"%lu bytes", (unsigned long)data.length);
    }] resume];
    pthread_mutex_lock(&done); // <- here
    pthread_mutex_unlock(&done);
}
@end
