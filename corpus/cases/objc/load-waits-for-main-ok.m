// expect: safe
// why: +load does not wait for the worker.
#import <Foundation/Foundation.h>

@interface CrashReporter : NSObject
@end

static void InstallHandlers(void) {
    dispatch_sync(dispatch_get_main_queue(), ^{ NSSetUncaughtExceptionHandler(NULL); });
}

@implementation CrashReporter
+ (void)load {
    dispatch_block_t install = dispatch_block_create(0, ^{ InstallHandlers(); });
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), install);
}
@end
