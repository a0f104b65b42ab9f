// expect: safe
// why: Only the closing state asks for the lock, and the state that is entered under the lock is always the idle one.
#import <Foundation/Foundation.h>
#include <any>
#include <mutex>

static std::mutex linkMutex;
static std::mutex statsMutex;
static int pending;

struct State {
    virtual ~State() = default;
    virtual void enter() = 0;
};

struct Idle : State {
    void enter() override {
        std::lock_guard<std::mutex> guard(statsMutex);
        pending = 0;
    }
};

struct Sending : State {
    void enter() override {
        std::lock_guard<std::mutex> guard(statsMutex);
        pending++;
    }
};

struct Closing : State {
    void enter() override {
        std::lock_guard<std::mutex> guard(linkMutex);
        puts("closing");
    }
};

@interface Link : NSObject
- (void)reset;
@end

@implementation Link
- (void)reset {
    static Idle idle;
    std::any boxed = static_cast<State *>(&idle);
    State *state = std::any_cast<State *>(boxed);
    std::lock_guard<std::mutex> guard(linkMutex);
    state->enter();
}
@end
