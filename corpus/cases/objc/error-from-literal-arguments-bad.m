// expect: deadlock
// why: The pattern comes from the caller, and an invalid one skips the signal.
#import <Foundation/Foundation.h>

@interface Scanner : NSObject
- (NSUInteger)count:(NSString *)pattern in:(NSString *)text;
@end

@implementation Scanner
- (NSUInteger)count:(NSString *)pattern in:(NSString *)text {
    __block NSUInteger count = 0;
    dispatch_semaphore_t done = dispatch_semaphore_create(0);
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        [self match:text pattern:pattern count:&count then:done];
    });
    dispatch_semaphore_wait(done, DISPATCH_TIME_FOREVER); // <- here
    return count;
}

- (void)match:(NSString *)text pattern:(NSString *)pattern count:(NSUInteger *)count then:(dispatch_semaphore_t)done {
    NSError *error = nil;
    NSRegularExpression *words = [NSRegularExpression regularExpressionWithPattern:pattern options:0 error:&error];
    if (error) return; // <- here
    *count = [words numberOfMatchesInString:text options:0 range:NSMakeRange(0, text.length)];
    dispatch_semaphore_signal(done);
}
@end
