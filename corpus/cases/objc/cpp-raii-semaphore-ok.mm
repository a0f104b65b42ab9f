// expect: safe
// why: The nested member assumes that its caller holds the semaphore.
#import <Foundation/Foundation.h>

namespace audio {

class Hold {
public:
    explicit Hold(dispatch_semaphore_t lock) : lock_(lock) { dispatch_semaphore_wait(lock_, DISPATCH_TIME_FOREVER); }
    ~Hold() { dispatch_semaphore_signal(lock_); }

private:
    dispatch_semaphore_t lock_;
};

class Mixer {
public:
    Mixer() : lock_(dispatch_semaphore_create(1)) {}
    int voices() const;
    void add();

private:
    dispatch_semaphore_t lock_;
    int voices_{0};
};

int Mixer::voices() const {
    Hold hold(lock_);
    return voices_;
}

void Mixer::add() {
    Hold hold{lock_};
    if (voices_ < 8) ++voices_;
}

} // namespace audio

@interface Synth : NSObject
- (void)noteOn;
@end

@implementation Synth {
    std::unique_ptr<audio::Mixer> _mixer;
}

- (instancetype)init {
    if ((self = [super init])) _mixer = std::make_unique<audio::Mixer>();
    return self;
}

- (void)noteOn { _mixer->add(); }
@end
