// expect: safe
// why: The read is only repeated after EINTR, which passes.
#import <Foundation/Foundation.h>
#include <errno.h>
#include <unistd.h>

@interface PipeReader : NSObject
- (NSData *)readFrom:(int)descriptor;
@end

@implementation PipeReader
- (NSData *)readFrom:(int)descriptor {
    char buffer[256];
    ssize_t count;
    while (1) {
        count = read(descriptor, buffer, sizeof buffer);
        if (count >= 0)
            break;
        if (errno == EINTR)
            continue;
        return nil;
    }
    return [NSData dataWithBytes:buffer length:count];
}
@end
