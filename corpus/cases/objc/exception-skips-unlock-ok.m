// expect: safe
// why: The lock is released before the break.
#import <Foundation/Foundation.h>

@interface Mailer : NSObject
- (BOOL)deliver:(NSData *)message;
@end

@implementation Mailer {
    NSLock *_socketLock;
    NSOutputStream *_stream;
}

- (instancetype)init {
    if ((self = [super init])) _socketLock = [NSLock new];
    return self;
}

- (BOOL)deliver:(NSData *)message {
    BOOL sent = NO;
    for (int attempt = 0; attempt < 3 && !sent; attempt++) {
        [_socketLock lock];
        if (_stream.streamStatus == NSStreamStatusClosed) {
            [_socketLock unlock];
            break;
        }
        sent = [_stream write:message.bytes maxLength:message.length] > 0;
        [_socketLock unlock];
    }
    return sent;
}
@end
