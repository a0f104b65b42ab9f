// expect: non-termination
// why: A run loop inside a block of the main queue does not drain that queue, where the setter waits.
#import <Foundation/Foundation.h>

@interface Prompter : NSObject
- (void)prompt;
@end

@implementation Prompter {
    dispatch_queue_t _queue;
    BOOL _answered;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("prompter", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)prompt {
    dispatch_async(dispatch_get_main_queue(), ^{
        self->_answered = NO;
        dispatch_async(dispatch_get_main_queue(), ^{
            self->_answered = YES;
        });
        while (!self->_answered) { // <- here
            [[NSRunLoop mainRunLoop] runUntilDate:[NSDate dateWithTimeIntervalSinceNow:0.05]];
        }
    });
}

@end
