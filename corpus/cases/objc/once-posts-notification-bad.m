// expect: deadlock
// why: The once block announces the new object, and the observer asks for the shared one.
#import <Foundation/Foundation.h>

static NSString *const kEngineReady = @"engine.ready";

@interface Audio : NSObject
+ (instancetype)engine;
@end

@implementation Audio
+ (instancetype)engine {
    static dispatch_once_t predicate;
    static Audio *engine;
    dispatch_once(&predicate, ^{ // <- here
        engine = [[Audio alloc] init];
        void (^announce)(void) = ^{ [NSNotificationCenter.defaultCenter postNotificationName:kEngineReady object:engine]; };
        announce();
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
    NSLog(@"metering %@", [Audio engine]); // <- here
}
@end
