// expect: safe
// why: The call ends before the mutex is taken. Its default argument calls an overload that must not be expanded for ever.
#import <Foundation/Foundation.h>
#include <mutex>

static std::mutex ticketsMutex;
static int lastTicket;

// Another library defines this one.
int reserve(const char *series);

int reserve(int count, int after = reserve("standard")) {
    std::lock_guard<std::mutex> guard(ticketsMutex);
    lastTicket = (after > lastTicket ? after : lastTicket) + count;
    return lastTicket;
}

void logNextTicket() {
    int ticket = reserve(1);
    std::lock_guard<std::mutex> guard(ticketsMutex);
    NSLog(@"ticket %d of %d", ticket, lastTicket);
}
