// expect: deadlock
// why: The hook stays in place, so each write takes the locks in the order opposite to that of a reset.
#import <Foundation/Foundation.h>
#include <mutex>

static std::mutex outputMutex;
static std::mutex settingsMutex;
static int level;

static void loadSettings() {
    std::lock_guard<std::mutex> guard(settingsMutex); // <- here
    level = 1;
}

static void (*beforeWrite)() = loadSettings;

static void writeLine(const char *text) {
    std::lock_guard<std::mutex> guard(outputMutex);
    void (*hook)() = beforeWrite;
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
    std::lock_guard<std::mutex> output(outputMutex); // <- here
    level = 0;
    fflush(stdout);
}
@end
