// expect: deadlock
// why: The helper keeps the mutex that it is handed while it calls what takes it again.
#import <Foundation/Foundation.h>
#include <mutex>

class Ledger {
public:
    void add(int amount) {
        mutex_.lock();
        total_ += amount;
        finish(mutex_);
    }

    int total() {
        std::lock_guard<std::mutex> guard(mutex_); // <- here
        return total_;
    }

private:
    void finish(std::mutex &held) {
        NSLog(@"total %d", total()); // <- here
        held.unlock();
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
