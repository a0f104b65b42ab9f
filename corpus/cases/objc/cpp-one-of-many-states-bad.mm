// expect: deadlock
// why: The closing state is entered under the lock, and asks for it again.
#import <Foundation/Foundation.h>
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
        std::lock_guard<std::mutex> guard(linkMutex); // <- here
        puts("closing");
    }
};

@interface Link : NSObject
- (void)reset;
@end

@implementation Link
- (void)reset {
    State *state = new Closing();
    std::lock_guard<std::mutex> guard(linkMutex);
    state->enter(); // <- here
    delete state;
}
@end
