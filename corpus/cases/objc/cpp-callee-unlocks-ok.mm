// expect: safe
// why: The helper releases the mutex that it is handed before it calls what takes it again.
#import <Foundation/Foundation.h>
#include <mutex>
#include <tuple>

class Ledger {
public:
    void add(int amount) {
        mutex_.lock();
        total_ += amount;
        finish(mutex_);
    }

    int total() {
        std::lock_guard<std::mutex> guard(mutex_);
        return total_;
    }

private:
    void finish(std::mutex &held) {
        auto locks = std::tie(held);
        std::get<0>(locks).unlock();
        NSLog(@"total %d", total());
    }

    std::mutex mutex_;
    int total_ = 0;
};

@interface Till : NSObject
- (void)ring:(int)amount;
@end

@implementation Till {
    Ledger _ledger;
}

- (void)ring:(int)amount {
    _ledger.add(amount);
}
@end
