// expect: safe
// why: Every download counts down, and the last one signals.
#import <Foundation/Foundation.h>

@interface Bundle : NSObject
- (void)loadParts;
@end

@implementation Bundle
- (void)loadParts {
    NSString *const names[] = {@"code", @"art", @"sound"};
    __block NSInteger remaining = 3;
    dispatch_queue_t tally = dispatch_queue_create("tally", NULL);
    dispatch_semaphore_t all = dispatch_semaphore_create(0);
    for (NSInteger i = 0; i < 3; i++) {
        NSURL *url = [NSURL URLWithString:names[i]];
        [[NSURLSession.sharedSession downloadTaskWithURL:url completionHandler:^(NSURL *file, NSURLResponse *response, NSError *error) {
            dispatch_async(tally, ^{
                if (error != nil) {
                    NSLog(@"%@", error);
                }
                if (--remaining == 0) dispatch_semaphore_signal(all);
            });
        }] resume];
    }
    dispatch_semaphore_wait(all, DISPATCH_TIME_FOREVER);
}
@end
