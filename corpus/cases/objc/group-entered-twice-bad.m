// expect: deadlock
// why: The group is entered twice for one piece of work.
#import <Foundation/Foundation.h>

@interface Exporter : NSObject
- (void)exportTo:(NSURL *)folder;
@end

@implementation Exporter
- (void)write:(NSURL *)file group:(dispatch_group_t)group {
    dispatch_group_enter(group);
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        [NSData.data writeToURL:file atomically:YES];
        dispatch_group_leave(group);
    });
}

- (void)exportTo:(NSURL *)folder {
    dispatch_group_t group = dispatch_group_create();
    dispatch_group_enter(group);
    [self write:[folder URLByAppendingPathComponent:@"index"] group:group];
    [self write:[folder URLByAppendingPathComponent:@"body"] group:group];
    dispatch_group_wait(group, DISPATCH_TIME_FOREVER); // <- here
}
@end
