// expect: non-termination
// why: The observer does not set the flag, and nothing else does.
#import <Foundation/Foundation.h>

static BOOL gShouldQuit = NO;

@interface Console : NSObject
- (void)listen;
@end

@implementation Console
- (void)listen {
    NSFileHandle *input = [NSFileHandle fileHandleWithStandardInput];
    [[NSNotificationCenter defaultCenter] addObserver:self
                                             selector:@selector(inputArrived:)
                                                 name:NSFileHandleReadCompletionNotification
                                               object:input];
    [input readInBackgroundAndNotify];
}

- (void)inputArrived:(NSNotification *)note {
    NSLog(@"read %@", note.userInfo);
}
@end

int main(void) {
    Console *console = [[Console alloc] init];
    [console listen];
    while (!gShouldQuit) { // <- here
        [[NSRunLoop currentRunLoop] runMode:NSDefaultRunLoopMode beforeDate:[NSDate distantFuture]];
    }
    NSLog(@"%@ is done", console);
    return 0;
}
