// expect: safe
// why: One loop enters the group for each device and a second leaves it for each.
#import <Foundation/Foundation.h>

@interface Pinger : NSObject
- (void)pingAll:(NSArray *)devices;
@end

@implementation Pinger
- (void)pingAll:(NSArray *)devices {
    dispatch_group_t group = dispatch_group_create();
    for (id device in devices) dispatch_group_enter(group);
    for (id device in devices) {
        [device pingWithCompletion:^{ dispatch_group_leave(group); }];
    }
    dispatch_group_wait(group, DISPATCH_TIME_FOREVER);
}
@end
