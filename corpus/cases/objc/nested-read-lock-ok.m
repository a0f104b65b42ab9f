// expect: safe
// why: The summary takes the read lock once, so a waiting writer has no second one to keep out.
#import <Foundation/Foundation.h>
#import <pthread.h>

@interface Settings : NSObject
- (NSString *)stringForKey:(NSString *)key;
- (void)setString:(NSString *)string forKey:(NSString *)key;
- (NSString *)summary;
@end

@implementation Settings {
    pthread_rwlock_t _lock;
    NSMutableDictionary *_values;
}

- (instancetype)init {
    if ((self = [super init])) {
        pthread_rwlock_init(&_lock, NULL);
        _values = [NSMutableDictionary dictionary];
    }
    return self;
}

- (NSString *)stringForKey:(NSString *)key {
    pthread_rwlock_rdlock(&_lock);
    NSString *string = _values[key];
    pthread_rwlock_unlock(&_lock);
    return string;
}

- (void)setString:(NSString *)string forKey:(NSString *)key {
    pthread_rwlock_wrlock(&_lock);
    _values[key] = string;
    pthread_rwlock_unlock(&_lock);
}

- (NSString *)summary {
    pthread_rwlock_rdlock(&_lock);
    NSString *name = _values[@"name"];
    NSString *summary = [NSString stringWithFormat:@"%@: %lu settings", name, (unsigned long)_values.count];
    pthread_rwlock_unlock(&_lock);
    return summary;
}
@end
