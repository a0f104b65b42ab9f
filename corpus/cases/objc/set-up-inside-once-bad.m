// expect: deadlock
// why: The titles are read in the background, so a lookup can take the two locks in the other order meanwhile.
#import <Foundation/Foundation.h>

@interface Catalog : NSObject
+ (instancetype)shared;
- (NSString *)titleForKey:(NSString *)key;
@end

@implementation Catalog {
    NSLock *_fileLock;
    NSLock *_tableLock;
    NSDictionary *_titles;
}

+ (instancetype)shared {
    static Catalog *shared;
    static dispatch_once_t once;
    dispatch_once(&once, ^{
        shared = [[Catalog alloc] init];
        dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{ [shared readTitles]; });
    });
    return shared;
}

- (instancetype)init {
    if ((self = [super init])) {
        _fileLock = [[NSLock alloc] init];
        _tableLock = [[NSLock alloc] init];
    }
    return self;
}

- (void)readTitles {
    [_fileLock lock];
    [_tableLock lock]; // <- here
    _titles = [NSDictionary dictionaryWithContentsOfFile:@"titles.plist"];
    [_tableLock unlock];
    [_fileLock unlock];
}

- (NSString *)titleForKey:(NSString *)key {
    [_tableLock lock];
    NSString *title = _titles[key];
    if (!title) {
        [_fileLock lock]; // <- here
        title = [NSDictionary dictionaryWithContentsOfFile:@"extra.plist"][key];
        [_fileLock unlock];
    }
    [_tableLock unlock];
    return title;
}
@end
