// expect: deadlock
// why: The closing state is entered under the lock, and asks for it again.
#import <Foundation/Foundation.h>
#include <any>
#include <mutex>

static std::mutex linkMutex;
static int pending;

struct State {
    virtual ~State() = default;
    virtual void enter() = 0;
};

struct Idle : State {
    void enter() override { pending = 0; }
};

struct Sending : State {
    void enter() override { pending++; }
};

struct Closing : State {
    void enter() override {
        std::lock_guard<std::mutex> guard(linkMutex); // <- here
        pending = -1;
    }
};

@interface Link : NSObject
- (void)reset;
@end

@implementation Link
- (void)reset {
    static Closing closing;
    State *state = &closing;
    std::lock_guard<std::mutex> guard(linkMutex);
    state->enter(); // <- here
}
@end
