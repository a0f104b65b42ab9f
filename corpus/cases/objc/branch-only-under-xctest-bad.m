// expect: deadlock
// why: The test for XCTest is inverted, so the shipped code syncs onto the main queue from a main-queue block.
#import <Foundation/Foundation.h>

@interface Banner : NSObject
- (void)scheduleText:(NSString *)text;
@end

@implementation Banner {
    NSString *_text;
}

- (void)publish:(dispatch_block_t)change {
    // Tests call this from a worker, and look at the result at once.
    if (NSClassFromString(@"XCTestCase") == nil)
        dispatch_sync(dispatch_get_main_queue(), change); // <- here
    else
        dispatch_async(dispatch_get_main_queue(), change);
}

- (void)scheduleText:(NSString *)text {
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC), dispatch_get_main_queue(), ^{
        [self publish:^{ self->_text = text; }];
    });
}
@end
