// expect: deadlock
// why: The worker returns on empty input without notifying the waiter.
#import <Foundation/Foundation.h>
#include <condition_variable>
#include <mutex>

@interface Encoder : NSObject
- (void)encode:(NSData *)data;
@end

@implementation Encoder
- (void)encode:(NSData *)data {
    std::mutex mutex;
    std::condition_variable finished;
    bool done = false;
    auto finish = [&] {
        std::lock_guard<std::mutex> guard(mutex);
        done = true;
        finished.notify_one();
    };
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        if (data.length == 0) return; // <- here
        NSLog(@"%@", [data base64EncodedStringWithOptions:0]);
        finish();
    });
    std::unique_lock<std::mutex> lock(mutex);
    while (!done) finished.wait(lock); // <- here
}
@end
