// expect: safe
// why: The runtime has run +initialize before the explicit call arrives, and its own messages do not run it again.
#import <Foundation/Foundation.h>

@interface Manager : NSObject
+ (void)start;
@end

static Manager *manager;

@implementation Manager
+ (void)initialize {
    static dispatch_once_t once;
    dispatch_once(&once, ^{ manager = [[Manager alloc] init]; });
}

+ (void)start {
    [Manager initialize];
}
@end
