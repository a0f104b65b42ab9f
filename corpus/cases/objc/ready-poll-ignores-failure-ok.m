// expect: safe
// why: The poll goes on only while the load is still running.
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
    dispatch_async(_queue, ^{
        if (self->_state == MLLoadStateLoading) {
            [self checkWord:word completion:completion];
            return;
        }
        completion([self->_words containsObject:word]);
    });
}

@end
