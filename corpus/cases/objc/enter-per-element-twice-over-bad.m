// expect: deadlock
// why: The group is entered for every device but left only for the reachable ones.
#import <Foundation/Foundation.h>

@interface Pinger : NSObject
- (void)pingAll:(NSArray *)devices;
@end

@implementation Pinger
- (void)pingAll:(NSArray *)devices {
    dispatch_group_t group = dispatch_group_create();
    for (id device in devices) dispatch_group_enter(group);
    for (id device in devices) {
        if (![device isReachable]) continue;
        [device pingWithCompletion:^{ dispatch_group_leave(group); }];
    }
    dispatch_group_wait(group, DISPATCH_TIME_FOREVER); // <- here
}
@end
