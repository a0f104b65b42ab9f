// expect: deadlock
// why: The caller holds the monitor while it waits for the network thread, whose selector needs it.
#import <Foundation/Foundation.h>

@interface Socket : NSObject
- (void)close;
@end

@implementation Socket {
    NSThread *_thread;
    BOOL _open;
}

- (instancetype)init {
    if ((self = [super init])) {
        _thread = [[NSThread alloc] initWithTarget:self selector:@selector(threadMain:) object:nil];
        [_thread start];
    }
    return self;
}

- (void)threadMain:(id)unused {
    [[NSRunLoop currentRunLoop] addPort:[NSMachPort port] forMode:NSDefaultRunLoopMode];
    [[NSRunLoop currentRunLoop] run];
}

- (void)closeStreams {
    @synchronized(self) { // <- here
        _open = NO;
    }
}

- (void)close {
    @synchronized(self) {
        [self performSelector:@selector(closeStreams) onThread:_thread withObject:nil waitUntilDone:YES]; // <- here
    }
}
@end
