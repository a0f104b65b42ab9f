// expect: deadlock
// why: The loader can signal before the caller waits, and the caller waits without testing any state, so the signal is lost.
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
    dispatch_async(_diskQueue, ^{
        NSDictionary *contents = [NSDictionary dictionaryWithContentsOfURL:url error:NULL];
        [condition lock];
        settings = contents;
        [condition signal];
        [condition unlock];
    });
    [condition lock];
    [condition wait]; // <- here
    [condition unlock];
    return settings;
}

@end
