// expect: safe
// why: The once block takes only the lock of the new catalog, and nobody can hold that lock before the block ends.
#import <Foundation/Foundation.h>
#import <pthread.h>

@interface Catalog : NSObject
+ (instancetype)shared;
- (NSString *)titleForKey:(NSString *)key;
@end

@implementation Catalog {
    pthread_mutex_t _lock;
    NSDictionary *_titles;
    NSString *_placeholder;
}

+ (instancetype)shared {
    static Catalog *shared;
    static dispatch_once_t once;
    dispatch_once(&once, ^{
        shared = [[Catalog alloc] init];
        pthread_mutex_lock(&shared->_lock);
        shared->_titles = [NSDictionary dictionaryWithContentsOfFile:@"titles.plist"];
        pthread_mutex_unlock(&shared->_lock);
    });
    return shared;
}

- (instancetype)init {
    if ((self = [super init])) {
        pthread_mutex_init(&_lock, NULL);
        _placeholder = @"Untitled";
    }
    return self;
}

- (NSString *)titleForKey:(NSString *)key {
    pthread_mutex_lock(&_lock);
    NSString *title = _titles[key] ?: [Catalog shared]->_placeholder;
    pthread_mutex_unlock(&_lock);
    return title;
}
@end
