// expect: safe
// why: The queue is resumed before its operations are awaited.
#import <Foundation/Foundation.h>

@interface Batch : NSObject
+ (void)run:(NSArray<NSString *> *)steps;
@end

@implementation Batch
+ (void)run:(NSArray<NSString *> *)steps {
    NSOperationQueue *queue = [[NSOperationQueue alloc] init];
    queue.suspended = YES;
    for (NSString *step in steps) {
        [queue addOperationWithBlock:^{ NSLog(@"%@", step); }];
    }
    queue.suspended = NO;
    [queue waitUntilAllOperationsAreFinished];
}
@end
