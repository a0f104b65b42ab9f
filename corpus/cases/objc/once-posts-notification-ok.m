// expect: safe
// why: The announcement is made later, on the main queue.
#import <Foundation/Foundation.h>

static NSString *const kEngineReady = @"engine.ready";

@interface Audio : NSObject
+ (instancetype)engine;
@end

@implementation Audio
+ (instancetype)engine {
    static dispatch_once_t predicate;
    static Audio *engine;
    dispatch_once(&predicate, ^{
        engine = [[Audio alloc] init];
        void (^announce)(void) = ^{ [NSNotificationCenter.defaultCenter postNotificationName:kEngineReady object:engine]; };
        dispatch_async(dispatch_get_main_queue(), announce);
    });
    return engine;
}
@end

@interface Meter : NSObject
@end

@implementation Meter
+ (void)load {
    [NSNotificationCenter.defaultCenter addObserver:self selector:@selector(engineReady:) name:kEngineReady object:nil];
}

+ (void)engineReady:(NSNotification *)note {
    NSLog(@"metering %@", [Audio engine]);
}
@end
