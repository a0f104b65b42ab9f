// expect: non-termination
// why: On the main thread the loop sleeps while the block that would end it waits for that thread.
#import <Foundation/Foundation.h>

@interface Settings : NSObject
- (NSDictionary *)load;
@end

@interface Settings ()
@property (atomic, strong) NSDictionary *values;
@end

@implementation Settings

- (NSDictionary *)load {
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_DEFAULT, 0), ^{
        dispatch_async(dispatch_get_main_queue(), ^{
            self.values = @{@"theme" : @"dark"};
        });
    });
    while (self.values == nil) { // <- here
        [NSThread sleepForTimeInterval:0.05];
    }
    return self.values;
}

@end
