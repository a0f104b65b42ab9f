// expect: non-termination
// why: The read is repeated after every error, so a closed descriptor keeps the loop going.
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
    while (1) { // <- here
        count = read(descriptor, buffer, sizeof buffer);
        if (count >= 0)
            break;
        NSLog(@"read failed: %d", errno);
    }
    return [NSData dataWithBytes:buffer length:count];
}
@end
