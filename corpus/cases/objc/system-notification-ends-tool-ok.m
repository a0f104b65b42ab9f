// expect: safe
// why: Foundation posts the notification while the run loop runs, and its observer sets the flag.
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
    gShouldQuit = YES;
}
@end

int main(void) {
    Console *console = [[Console alloc] init];
    [console listen];
    while (!gShouldQuit) {
        [[NSRunLoop currentRunLoop] runMode:NSDefaultRunLoopMode beforeDate:[NSDate distantFuture]];
    }
    NSLog(@"%@ is done", console);
    return 0;
}
