// expect: safe
// why: The notifier runs on a global queue.
#import <Foundation/Foundation.h>
#include <condition_variable>
#include <mutex>

class Latch {
public:
    void open() {
        {
            std::lock_guard<std::mutex> lock(mutex_);
            open_ = true;
        }
        changed_.notify_all();
    }

    void await() {
        std::unique_lock<std::mutex> lock(mutex_);
        changed_.wait(lock, [this] { return open_; });
    }

private:
    std::mutex mutex_;
    std::condition_variable changed_;
    bool open_ = false;
};

@interface Engine : NSObject
- (void)warmUp;
@end

@implementation Engine {
    dispatch_queue_t _queue;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("engine", nullptr);
    return self;
}

- (void)warmUp {
    dispatch_async(_queue, ^{
        auto latch = std::make_shared<Latch>();
        dispatch_async(dispatch_get_global_queue(0, 0), ^{ latch->open(); });
        latch->await();
    });
}
@end
