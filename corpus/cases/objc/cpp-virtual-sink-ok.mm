// expect: safe
// why: The derived sink flushes in place.
#import <Foundation/Foundation.h>
#include <memory>

class Sink {
public:
    Sink() : queue_(dispatch_queue_create("sink", DISPATCH_QUEUE_SERIAL)) {}
    virtual ~Sink() = default;

    void write(int level) {
        dispatch_async(queue_, ^{ this->consume(level); });
    }

    void flush() {
        dispatch_sync(queue_, ^{ flushNow(); });
    }

protected:
    virtual void consume(int level) = 0;
    void flushNow() { fflush(stderr); }

private:
    dispatch_queue_t queue_;
};

class ConsoleSink final : public Sink {
    void consume(int level) override {
        if (level >= 3) flushNow();
    }
};

@interface Diagnostics : NSObject
+ (void)reportError;
@end

@implementation Diagnostics
+ (void)reportError {
    static std::shared_ptr<Sink> sink = std::make_shared<ConsoleSink>();
    sink->write(3);
}
@end
