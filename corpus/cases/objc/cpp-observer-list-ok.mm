// expect: safe
// why: The observers run after the guard's scope.
#import <Foundation/Foundation.h>
#include <functional>
#include <mutex>
#include <vector>

class Setting {
public:
    int get() const {
        std::lock_guard<std::mutex> guard(mutex_);
        return value_;
    }

    void watch(std::function<void()> observer) { observers_.push_back(std::move(observer)); }

    void set(int value) {
        {
            std::lock_guard<std::mutex> guard(mutex_);
            value_ = value;
        }
        for (auto &observer : observers_) observer();
    }

private:
    mutable std::mutex mutex_;
    std::vector<std::function<void()>> observers_;
    int value_ = 0;
};

@interface VolumeControl : NSObject
- (void)mute;
@end

@implementation VolumeControl {
    Setting _volume;
}

- (instancetype)init {
    if ((self = [super init])) {
        Setting *volume = &_volume;
        _volume.watch([volume] { NSLog(@"%d", volume->get()); });
    }
    return self;
}

- (void)mute { _volume.set(0); }
@end
