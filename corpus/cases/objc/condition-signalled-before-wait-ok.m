// expect: safe
// why: The caller waits only while the loaded flag is unset.
#import <Foundation/Foundation.h>

@interface CFGLoader : NSObject
- (NSDictionary *)settingsAtURL:(NSURL *)url;
@end

@implementation CFGLoader {
    dispatch_queue_t _diskQueue;
}

- (instancetype)init {
    if ((self = [super init])) {
        _diskQueue = dispatch_queue_create("org.example.config.disk", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (NSDictionary *)settingsAtURL:(NSURL *)url {
    NSCondition *condition = [NSCondition new];
    __block NSDictionary *settings = nil;
    __block BOOL loaded = NO;
    dispatch_async(_diskQueue, ^{
        NSDictionary *contents = [NSDictionary dictionaryWithContentsOfURL:url error:NULL];
        [condition lock];
        settings = contents;
        loaded = YES;
        [condition signal];
        [condition unlock];
    });
    [condition lock];
    while (!loaded) {
        [condition wait];
    }
    [condition unlock];
    return settings;
}

@end
