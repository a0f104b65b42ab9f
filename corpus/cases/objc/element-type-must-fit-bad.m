// expect: deadlock
// why: The list holds live tiles, whose refresh reads the board under the lock that the board already holds.
#import <Foundation/Foundation.h>

@interface Board : NSObject
- (void)refreshAll;
- (NSUInteger)revision;
@end

@interface StillTile : NSObject
- (void)refreshOn:(Board *)board;
@end

@implementation StillTile
- (void)refreshOn:(Board *)board {
    NSLog(@"nothing to refresh");
}
@end

@interface LiveTile : NSObject
- (void)refreshOn:(Board *)board;
@end

@implementation LiveTile
- (void)refreshOn:(Board *)board {
    NSLog(@"at revision %lu", (unsigned long)[board revision]); // <- here
}
@end

@interface Board (Tiles)
- (void)addTile:(LiveTile *)tile;
@end

@implementation Board {
    NSLock *_lock;
    NSMutableArray *_tiles;
    NSUInteger _revision;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = [[NSLock alloc] init];
        _tiles = [NSMutableArray array];
    }
    return self;
}

- (void)addTile:(LiveTile *)tile {
    [_lock lock];
    [_tiles addObject:tile];
    [_lock unlock];
}

- (void)refreshAll {
    [_lock lock];
    for (id tile in _tiles)
        [tile refreshOn:self];
    [_lock unlock];
}

- (NSUInteger)revision {
    [_lock lock]; // <- here
    NSUInteger revision = _revision;
    [_lock unlock];
    return revision;
}
@end
