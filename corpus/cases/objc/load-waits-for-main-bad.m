// expect: deadlock
// why: +load runs on the main thread and waits for a worker that needs the main queue.
#import <Foundation/Foundation.h>

@interface CrashReporter : NSObject
@end

static void InstallHandlers(void) {
    dispatch_sync(dispatch_get_main_queue(), ^{ NSSetUncaughtExceptionHandler(NULL); }); // <- here
}

@implementation CrashReporter
+ (void)load {
    dispatch_block_t install = dispatch_block_create(0, ^{ InstallHandlers(); });
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), install);
    dispatch_block_wait(install, DISPATCH_TIME_FOREVER); // <- here
}
@end
