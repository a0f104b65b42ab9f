// expect: deadlock
// why: A cancel takes the two locks in the opposite order to the running operation.
#import <Foundation/Foundation.h>

@interface CopyOperation : NSOperation
- (void)main;
- (void)cancel;
@end

@implementation CopyOperation {
    NSLock *_inputLock;
    NSLock *_outputLock;
    NSMutableData *_input;
    NSMutableData *_output;
}

- (instancetype)init {
    if ((self = [super init])) {
        _inputLock = [[NSLock alloc] init];
        _outputLock = [[NSLock alloc] init];
        _input = [NSMutableData dataWithContentsOfFile:@"input"];
        _output = [NSMutableData data];
    }
    return self;
}

- (void)main {
    [_inputLock lock];
    [_outputLock lock]; // <- here
    [_output appendData:_input];
    [_outputLock unlock];
    [_inputLock unlock];
}

- (void)cancel {
    [super cancel];
    [_outputLock lock];
    [_inputLock lock]; // <- here
    [_output writeToFile:@"output" atomically:YES];
    _input.length = 0;
    [_inputLock unlock];
    [_outputLock unlock];
}
@end
