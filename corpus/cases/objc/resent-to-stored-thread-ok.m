// expect: safe
// why: The message is sent again to the stored thread, where the test lets it through.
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
        [self performSelector:_cmd onThread:_thread withObject:nil waitUntilDone:NO];
        return;
    }
    NSLog(@"scanning");
}
@end
