// expect: safe
// why: The worker always leaves the lock in the finished state.
#import <Foundation/Foundation.h>

enum { Working, Finished, Failed };

@interface Resolver : NSObject
+ (NSString *)resolve:(NSString *)host;
@end

@implementation Resolver
+ (NSString *)resolve:(NSString *)host {
    NSConditionLock *state = [[NSConditionLock alloc] initWithCondition:Working];
    __block NSString *address;
    [NSThread detachNewThreadWithBlock:^{
        [state lock];
        address = [NSHost hostWithName:host].address;
        [state unlockWithCondition:Finished];
    }];
    [state lockWhenCondition:Finished];
    [state unlock];
    return address;
}
@end
