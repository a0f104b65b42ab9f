// expect: deadlock
// why: A client may close the buffers while the operation copies, and the two take the locks in opposite orders.
#import <Foundation/Foundation.h>

@interface CopyOperation : NSOperation
- (void)start;
- (void)closeBuffers;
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

- (void)start {
    [_inputLock lock];
    [_outputLock lock]; // <- here
    [_output appendData:_input];
    [_outputLock unlock];
    [_inputLock unlock];
    [self closeBuffers];
}

- (void)closeBuffers {
    [_outputLock lock];
    [_inputLock lock]; // <- here
    [_output writeToFile:@"output" atomically:YES];
    _input.length = 0;
    [_inputLock unlock];
    [_outputLock unlock];
}
@end
