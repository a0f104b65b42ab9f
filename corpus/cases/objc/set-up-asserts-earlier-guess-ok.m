// expect: safe
// why: The block on the queue reads the field, and does not call the getter that syncs.
#import <Foundation/Foundation.h>

@interface Shelf : NSObject
- (NSUInteger)count;
- (void)add;
@end

@implementation Shelf {
    dispatch_queue_t _queue;
    NSUInteger _count;
}

- (BOOL)findFile:(NSString *)path {
    BOOL exists = [[NSFileManager defaultManager] fileExistsAtPath:path];
    if (exists)
        NSLog(@"found %@", path);
    return exists;
}

- (instancetype)init {
    if ((self = [super init])) {
        BOOL hasIndex = [self findFile:@"index"];
        NSAssert(hasIndex, @"missing index");
        BOOL hasCovers = [self findFile:@"covers"];
        NSAssert(hasCovers, @"missing covers");
        BOOL hasNotes = [self findFile:@"notes"];
        NSAssert(hasNotes, @"missing notes");
        BOOL hasTags = [self findFile:@"tags"];
        NSAssert(hasTags, @"missing tags");
        BOOL hasFonts = [self findFile:@"fonts"];
        NSAssert(hasFonts, @"missing fonts");
        BOOL hasThemes = [self findFile:@"themes"];
        NSAssert(hasThemes, @"missing themes");
        BOOL hasSounds = [self findFile:@"sounds"];
        NSAssert(hasSounds, @"missing sounds");
        BOOL hasBackups = [self findFile:@"backups"];
        NSAssert(hasBackups, @"missing backups");
        _queue = dispatch_queue_create("shelf", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (NSUInteger)count {
    __block NSUInteger count;
    dispatch_sync(_queue, ^{ count = self->_count; });
    return count;
}

- (void)add {
    dispatch_async(_queue, ^{
        self->_count += 1;
    });
}
@end
