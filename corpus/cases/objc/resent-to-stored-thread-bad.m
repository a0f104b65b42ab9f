// expect: non-termination
// why: The message is sent again to the main thread, which is never the stored one.
#import <Foundation/Foundation.h>

@interface Scanner : NSObject
- (void)start;
- (void)rescan;
@end

@implementation Scanner {
    NSThread *_thread;
}

- (void)start {
    _thread = [[NSThread alloc] initWithTarget:self selector:@selector(serve) object:nil];
    [_thread start];
}

- (void)serve {
    [[NSRunLoop currentRunLoop] addPort:[NSMachPort port] forMode:NSDefaultRunLoopMode];
    [[NSRunLoop currentRunLoop] run];
}

- (void)rescan {
    if (_thread == nil)
        return;
    if ([NSThread currentThread] != _thread) {
        [self performSelectorOnMainThread:_cmd withObject:nil waitUntilDone:NO]; // <- here
        return;
    }
    NSLog(@"scanning");
}
@end
