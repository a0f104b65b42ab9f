// expect: safe
// why: A lambda that is wrapped in a packaged task always sets the flag and notifies the waiter.
#import <Foundation/Foundation.h>
#include <condition_variable>
#include <future>
#include <memory>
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
    auto job = std::make_shared<std::packaged_task<void()>>(finish);
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        NSLog(@"%@", [data base64EncodedStringWithOptions:0]);
        (*job)();
    });
    std::unique_lock<std::mutex> lock(mutex);
    while (!done) finished.wait(lock);
}
@end
