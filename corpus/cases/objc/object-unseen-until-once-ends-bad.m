// expect: deadlock
// why: All catalogs share one lock, so a lookup on another catalog may hold it and wait for the once block that needs it.
#import <Foundation/Foundation.h>
#import <pthread.h>

@interface Catalog : NSObject
+ (instancetype)shared;
- (NSString *)titleForKey:(NSString *)key;
@end

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

@implementation Catalog {
    NSDictionary *_titles;
    NSString *_placeholder;
}

+ (instancetype)shared {
    static Catalog *shared;
    static dispatch_once_t once;
    dispatch_once(&once, ^{ // <- here
        shared = [[Catalog alloc] init];
        pthread_mutex_lock(&lock); // <- here
        shared->_titles = [NSDictionary dictionaryWithContentsOfFile:@"titles.plist"];
        pthread_mutex_unlock(&lock);
    });
    return shared;
}

- (instancetype)init {
    if ((self = [super init])) {
        _placeholder = @"Untitled";
    }
    return self;
}

- (NSString *)titleForKey:(NSString *)key {
    pthread_mutex_lock(&lock);
    NSString *title = _titles[key] ?: [Catalog shared]->_placeholder; // <- here
    pthread_mutex_unlock(&lock);
    return title;
}
@end
