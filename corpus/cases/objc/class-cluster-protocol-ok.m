// expect: safe
// why: The plug-ins are started after the queue is left.
#import <Foundation/Foundation.h>

@protocol Plugin <NSObject>
- (void)activate;
@end

@interface Registry : NSObject
+ (instancetype)sharedRegistry;
- (id)serviceNamed:(NSString *)name;
- (void)activateAll;
@end

@interface Analytics : NSObject <Plugin>
@end

@implementation Analytics
- (void)activate { NSLog(@"%@", [Registry.sharedRegistry serviceNamed:@"network"]); }
@end

@interface Haptics : NSObject <Plugin>
@end

@implementation Haptics
- (void)activate {}
@end

@implementation Registry {
    dispatch_queue_t _queue;
    NSArray<id<Plugin>> *_plugins;
    NSDictionary *_services;
}

+ (instancetype)sharedRegistry {
    static Registry *shared;
    @synchronized(self) {
        if (shared == nil) shared = [[Registry alloc] init];
    }
    return shared;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("registry", NULL);
        _plugins = @[ [Haptics new], [Analytics new] ];
    }
    return self;
}

- (id)serviceNamed:(NSString *)name {
    __block id service;
    dispatch_sync(_queue, ^{ service = self->_services[name]; });
    return service;
}

- (void)activateAll {
    __block NSArray *plugins;
    dispatch_sync(_queue, ^{
        plugins = self->_plugins;
    });
    [plugins makeObjectsPerformSelector:@selector(activate)];
}
@end
