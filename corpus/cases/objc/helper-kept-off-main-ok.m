// expect: safe
// why: The prompt waits for the main queue, and its only caller, the exporter, asks from a queue of its own.
#import <Foundation/Foundation.h>
#import <AppKit/AppKit.h>

@interface OverwritePrompt : NSObject
- (BOOL)allowsReplacing:(NSString *)path;
@end

@implementation OverwritePrompt
- (BOOL)allowsReplacing:(NSString *)path {
    __block BOOL allows = NO;
    dispatch_sync(dispatch_get_main_queue(), ^{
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
        _queue = dispatch_queue_create("exporter", DISPATCH_QUEUE_SERIAL);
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
