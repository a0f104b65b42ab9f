// expect: deadlock
// why: The exporter asks its prompt from the main queue, and the prompt waits for that queue.
#import <Foundation/Foundation.h>
#import <AppKit/AppKit.h>

@interface OverwritePrompt : NSObject
- (BOOL)allowsReplacing:(NSString *)path;
@end

@implementation OverwritePrompt
- (BOOL)allowsReplacing:(NSString *)path {
    __block BOOL allows = NO;
    dispatch_sync(dispatch_get_main_queue(), ^{ // <- here
        NSAlert *alert = [[NSAlert alloc] init];
        alert.messageText = [NSString stringWithFormat:@"Replace %@?", path];
        allows = [alert runModal] == NSAlertFirstButtonReturn;
    });
    return allows;
}
@end

@interface Exporter : NSObject
- (void)exportData:(NSData *)data toPath:(NSString *)path;
@end

@implementation Exporter {
    dispatch_queue_t _queue;
    OverwritePrompt *_prompt;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_get_main_queue();
        _prompt = [[OverwritePrompt alloc] init];
    }
    return self;
}

- (void)exportData:(NSData *)data toPath:(NSString *)path {
    dispatch_async(_queue, ^{
        if ([self->_prompt allowsReplacing:path])
            [data writeToFile:path atomically:YES];
    });
}
@end
