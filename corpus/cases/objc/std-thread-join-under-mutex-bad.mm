// expect: deadlock
// why: The thread is joined under the mutex that it needs.
#import <Foundation/Foundation.h>
#include <mutex>
#include <thread>

class Encoder {
public:
    void flush() {
        std::unique_lock<std::mutex> guard(mutex_);
        std::thread writer([this] { drain(); });
        writer.join(); // <- here
    }

private:
    void drain() {
        std::lock_guard<std::mutex> guard(mutex_); // <- here
        pending_ = 0;
    }

    std::mutex mutex_;
    int pending_ = 0;
};
