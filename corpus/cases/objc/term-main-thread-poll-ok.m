// expect: safe
// why: The block that ends the loop needs no particular thread.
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
        dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
            self.values = @{@"theme" : @"dark"};
        });
    });
    while (self.values == nil) {
        [NSThread sleepForTimeInterval:0.05];
    }
    return self.values;
}

@end
