// expect: safe
// why: The hook is swapped out by the first write, at load, before any other thread can take the locks.
#import <Foundation/Foundation.h>
#include <mutex>

static std::mutex outputMutex;
static std::mutex settingsMutex;
static int level;

static void loadSettings() {
    std::lock_guard<std::mutex> guard(settingsMutex);
    level = 1;
}

static void (*beforeWrite)() = loadSettings;

static void writeLine(const char *text) {
    std::lock_guard<std::mutex> guard(outputMutex);
    void (*hook)() = __atomic_exchange_n(&beforeWrite, nullptr, __ATOMIC_ACQ_REL);
    if (hook) hook();
    puts(text);
}

@interface Console : NSObject
+ (void)write:(NSString *)text;
+ (void)reset;
@end

@implementation Console
+ (void)load {
    writeLine("console ready");
}

+ (void)write:(NSString *)text {
    writeLine(text.UTF8String);
}

+ (void)reset {
    std::lock_guard<std::mutex> settings(settingsMutex);
    std::lock_guard<std::mutex> output(outputMutex);
    level = 0;
    fflush(stdout);
}
@end
