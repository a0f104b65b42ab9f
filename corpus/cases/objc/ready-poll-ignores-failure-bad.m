// expect: non-termination
// why: The poll requeues itself until the model is ready, but a failed load ends in another state that the poll does not test.
#import <Foundation/Foundation.h>

typedef NS_ENUM(NSInteger, MLLoadState) { MLLoadStateLoading, MLLoadStateReady, MLLoadStateFailed };

@interface SPSpeller : NSObject
- (instancetype)initWithWordList:(NSString *)path;
- (void)checkWord:(NSString *)word completion:(void (^)(BOOL known))completion;
@end

@implementation SPSpeller {
    dispatch_queue_t _queue;
    MLLoadState _state;
    NSArray<NSString *> *_words;
}

- (instancetype)initWithWordList:(NSString *)path {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("org.example.speller", DISPATCH_QUEUE_SERIAL);
        _state = MLLoadStateLoading;
        dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
            NSArray<NSString *> *words = [NSArray arrayWithContentsOfFile:path];
            dispatch_async(self->_queue, ^{
                self->_words = words;
                self->_state = words ? MLLoadStateReady : MLLoadStateFailed;
            });
        });
    }
    return self;
}

- (void)checkWord:(NSString *)word completion:(void (^)(BOOL known))completion {
    dispatch_async(_queue, ^{ // <- here
        if (self->_state != MLLoadStateReady) {
            [self checkWord:word completion:completion]; // <- here
            return;
        }
        completion([self->_words containsObject:word]);
    });
}

@end
