// expect: safe
// why: The lambda reads the member directly.
#import <Foundation/Foundation.h>
#include <string>

template <typename Work>
static auto syncOn(dispatch_queue_t queue, Work &&work) -> decltype(work()) {
    __block decltype(work()) result;
    dispatch_sync(queue, ^{ result = work(); });
    return result;
}

struct Session {
    dispatch_queue_t queue = dispatch_queue_create("session", DISPATCH_QUEUE_SERIAL);
    std::string token;

    bool signedIn() {
        return syncOn(queue, [&] { return !token.empty(); });
    }

    std::string header() {
        return syncOn(queue, [this] { return !token.empty() ? "Bearer " + token : std::string{}; });
    }
};

@interface Http : NSObject
- (NSString *)authorization;
@end

@implementation Http {
    Session _session;
}

- (NSString *)authorization { return @(_session.header().c_str()); }
@end
