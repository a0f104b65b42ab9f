// expect: safe
// why: The caller waits once for each block that it submitted.
#import <Foundation/Foundation.h>

@interface Hasher : NSObject
- (void)hashFiles:(NSArray<NSString *> *)files;
@end

@implementation Hasher
- (void)hashFiles:(NSArray<NSString *> *)files {
    dispatch_semaphore_t finished = dispatch_semaphore_create(0);
    NSUInteger started = 0;
    for (NSString *file in files) {
        if (file.length == 0) continue;
        started += 1;
        dispatch_async(dispatch_get_global_queue(0, 0), ^{
            NSLog(@"%lu", [NSData dataWithContentsOfFile:file].hash);
            dispatch_semaphore_signal(finished);
        });
    }
    while (started-- > 0) {
        dispatch_semaphore_wait(finished, DISPATCH_TIME_FOREVER);
    }
}
@end
