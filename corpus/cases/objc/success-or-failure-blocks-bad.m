// expect: deadlock
// why: The failure block forgets to leave the group.
#import <Foundation/Foundation.h>

@interface Api : NSObject
- (void)syncAll:(NSArray *)paths;
@end

@implementation Api
- (void)get:(NSString *)path success:(void (^)(id))success failure:(void (^)(NSError *))failure {
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        NSError *error = nil;
        NSString *body = [NSString stringWithContentsOfFile:path encoding:NSUTF8StringEncoding error:&error];
        if (error) {
            if (failure) failure(error);
        } else if (success) {
            success(body);
        }
    });
}

- (void)syncAll:(NSArray *)paths {
    dispatch_group_t group = dispatch_group_create();
    [paths enumerateObjectsUsingBlock:^(NSString *path, NSUInteger index, BOOL *stop) {
        dispatch_group_enter(group);
        [self get:path success:^(id body) {
            dispatch_group_leave(group);
        } failure:^(NSError *error) {
            NSLog(@"%@", error);
        }];
    }];
    dispatch_group_wait(group, DISPATCH_TIME_FOREVER); // <- here
}
@end
