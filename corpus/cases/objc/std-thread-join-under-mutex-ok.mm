// expect: safe
// why: The guard's scope ends before the join.
#import <Foundation/Foundation.h>
#include <mutex>
#include <thread>

class Encoder {
public:
    void flush() {
        std::unique_lock<std::mutex> guard(mutex_);
        std::thread writer([this] { drain(); });
        guard.unlock();
        writer.join();
    }

private:
    void drain() {
        std::lock_guard<std::mutex> guard(mutex_);
        pending_ = 0;
    }

    std::mutex mutex_;
    int pending_ = 0;
};
