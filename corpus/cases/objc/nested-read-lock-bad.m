// expect: deadlock
// why: A writer that arrives between the two read locks waits for the first, and keeps the second out.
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
    pthread_rwlock_rdlock(&_lock); // <- here
    NSString *string = _values[key];
    pthread_rwlock_unlock(&_lock);
    return string;
}

- (void)setString:(NSString *)string forKey:(NSString *)key {
    pthread_rwlock_wrlock(&_lock); // <- here
    _values[key] = string;
    pthread_rwlock_unlock(&_lock);
}

- (NSString *)summary {
    pthread_rwlock_rdlock(&_lock);
    NSString *name = [self stringForKey:@"name"]; // <- here
    NSString *summary = [NSString stringWithFormat:@"%@: %lu settings", name, (unsigned long)_values.count];
    pthread_rwlock_unlock(&_lock);
    return summary;
}
@end
