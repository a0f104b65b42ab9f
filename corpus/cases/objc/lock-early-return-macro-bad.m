// expect: deadlock
// why: A cache hit returns with the semaphore still taken.
#import <Foundation/Foundation.h>

#define LOCK(lock) dispatch_semaphore_wait(lock, DISPATCH_TIME_FOREVER)
#define UNLOCK(lock) dispatch_semaphore_signal(lock)

@interface FontCache : NSObject
- (id)fontNamed:(NSString *)name;
@end

@implementation FontCache {
    dispatch_semaphore_t _lock;
    NSMutableDictionary *_fonts;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = dispatch_semaphore_create(1);
        _fonts = [NSMutableDictionary dictionary];
    }
    return self;
}

- (id)fontNamed:(NSString *)name {
    if (name.length == 0) return nil;
    LOCK(_lock); // <- here
    id font = _fonts[name];
    if (font) {
        return font;
    }
    UNLOCK(_lock);
    font = [NSData dataWithContentsOfFile:name];
    LOCK(_lock);
    _fonts[name] = font;
    UNLOCK(_lock);
    return font;
}
@end
