// expect: deadlock
// why: The singleton's initialiser makes a helper that asks for the singleton.
#import <Foundation/Foundation.h>

@interface Config : NSObject
@property (class, readonly) Config *current;
@property (nonatomic, readonly) NSInteger level;
@end

@interface Logger : NSObject
- (instancetype)initWithConfig:(Config *)config;
@end

@implementation Logger {
    NSInteger _threshold;
}

- (instancetype)initWithConfig:(Config *)config {
    if ((self = [super init])) {
        _threshold = (config ?: Config.current).level; // <- here
    }
    return self;
}
@end

@implementation Config {
    Logger *_logger;
}

+ (Config *)current {
    static Config *current = nil;
    static dispatch_once_t once;
    dispatch_once(&once, ^{ current = [[self alloc] init]; }); // <- here
    return current;
}

- (id)init {
    self = [super init];
    if (self != nil) {
        _level = 2;
        _logger = [[Logger alloc] initWithConfig:nil];
    }
    return self;
}
@end
