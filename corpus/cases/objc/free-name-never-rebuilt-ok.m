// expect: safe
// why: The path is rebuilt from the new name.
#import <Foundation/Foundation.h>

@interface ATSaver : NSObject
- (void)saveData:(NSData *)data named:(NSString *)name inFolder:(NSString *)folder;
@end

@implementation ATSaver {
    dispatch_queue_t _queue;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("org.example.attachments", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)saveData:(NSData *)data named:(NSString *)name inFolder:(NSString *)folder {
    dispatch_async(_queue, ^{
        NSString *candidate = name;
        NSString *path = [folder stringByAppendingPathComponent:candidate];
        NSUInteger suffix = 1;
        while ([NSFileManager.defaultManager fileExistsAtPath:path]) {
            suffix++;
            candidate = [NSString stringWithFormat:@"%lu-%@", (unsigned long)suffix, name];
            path = [folder stringByAppendingPathComponent:candidate];
        }
        [data writeToFile:[folder stringByAppendingPathComponent:candidate] atomically:YES];
    });
}

@end
