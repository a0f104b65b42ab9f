// expect: non-termination
// why: The loop never runs the run loop, so the thread spins and serves nothing.
#import <Foundation/Foundation.h>

@interface Courier : NSObject
- (void)start;
@end

@implementation Courier
- (void)serve {
    [[NSRunLoop currentRunLoop] addPort:[NSMachPort port] forMode:NSDefaultRunLoopMode];
    BOOL runAlways = YES;
    while (runAlways) { // <- here
        @autoreleasepool {
        }
    }
}

- (void)start {
    [NSThread detachNewThreadSelector:@selector(serve) toTarget:self withObject:nil];
}
@end
