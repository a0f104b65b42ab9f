// expect: safe
// why: The observer watches another property, which is set off the queue.
#import <Foundation/Foundation.h>

static void *PlayerContext = &PlayerContext;

@interface Player : NSObject
@property (nonatomic) NSInteger state;
@property (nonatomic) float volume;
- (void)play;
- (double)position;
@end

@implementation Player {
    dispatch_queue_t _queue;
    double _position;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("player", NULL);
        [self addObserver:self forKeyPath:@"volume" options:NSKeyValueObservingOptionNew context:PlayerContext];
    }
    return self;
}

- (void)play {
    self.volume = 1;
    dispatch_async(_queue, ^{ self.state = 1; });
}

- (double)position {
    __block double position;
    dispatch_sync(_queue, ^{ position = self->_position; });
    return position;
}

- (void)observeValueForKeyPath:(NSString *)path ofObject:(id)object change:(NSDictionary *)change context:(void *)context {
    if (context == PlayerContext) {
        NSLog(@"changed at %f", [self position]);
    }
}
@end
