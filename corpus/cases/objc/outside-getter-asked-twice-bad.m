// expect: deadlock
// why: The request is sent for file URLs only, but the wait is for remote ones.
#import <Foundation/Foundation.h>

@interface Reader : NSObject
- (NSData *)read:(NSURL *)url;
@end

@implementation Reader
- (NSData *)read:(NSURL *)url {
    __block NSData *data = nil;
    dispatch_semaphore_t loaded = dispatch_semaphore_create(0);
    if (url.isFileURL) {
        dispatch_async(dispatch_get_global_queue(0, 0), ^{
            data = [NSData dataWithContentsOfURL:url];
            dispatch_semaphore_signal(loaded);
        });
    }
    NSLog(@"reading %@", url);
    if (!url.isFileURL) dispatch_semaphore_wait(loaded, DISPATCH_TIME_FOREVER); // <- here
    return data;
}
@end
