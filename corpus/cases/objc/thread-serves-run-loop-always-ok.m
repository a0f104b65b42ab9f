// expect: safe
// why: The loop is the whole life of its own thread, and nobody waits for it to end.
#import <Foundation/Foundation.h>

@interface Courier : NSObject
- (void)start;
@end

@implementation Courier
- (void)serve {
    [[NSRunLoop currentRunLoop] addPort:[NSMachPort port] forMode:NSDefaultRunLoopMode];
    BOOL runAlways = YES;
    while (runAlways) {
        @autoreleasepool {
            CFRunLoopRun();
        }
    }
}

- (void)start {
    [NSThread detachNewThreadSelector:@selector(serve) toTarget:self withObject:nil];
}
@end
