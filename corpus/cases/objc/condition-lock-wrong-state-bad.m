// expect: deadlock
// why: The worker leaves the lock in a state that nobody waits for when it fails.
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
        [state unlockWithCondition:address ? Finished : Failed];
    }];
    [state lockWhenCondition:Finished]; // <- here
    [state unlock];
    return address;
}
@end
