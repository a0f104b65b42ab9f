// expect: deadlock
// why: The new segment joins the list before the loop, which then locks it a second time.
#import <Foundation/Foundation.h>

@interface Segment : NSObject
@property (nonatomic) NSUInteger position;
- (void)lock;
- (void)unlock;
@end

@implementation Segment {
    NSLock *_lock;
}

- (instancetype)init {
    if ((self = [super init]))
        _lock = [[NSLock alloc] init];
    return self;
}

- (void)lock {
    [_lock lock]; // <- here
}

- (void)unlock {
    [_lock unlock];
}
@end

@interface Track : NSObject
- (void)extend;
@end

@implementation Track {
    NSMutableArray<Segment *> *_segments;
}

- (instancetype)init {
    if ((self = [super init]))
        _segments = [NSMutableArray array];
    return self;
}

- (void)extend {
    [self insertSegment:[[Segment alloc] init]];
}

- (void)insertSegment:(Segment *)segment {
    [segment lock];
    [_segments addObject:segment];
    for (Segment *each in _segments) {
        [each lock];
        each.position += 1;
        [each unlock];
    }
    [segment unlock];
}
@end
