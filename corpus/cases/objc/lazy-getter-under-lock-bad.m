// expect: deadlock
// why: The lazy getter takes the lock that its caller holds.
#import <Foundation/Foundation.h>
#import <pthread.h>

@interface Formatter : NSObject
- (NSString *)stringFromDate:(NSDate *)date;
@end

@interface Formatter () {
    pthread_mutex_t _mutex;
}
@property (nonatomic, strong) NSDateFormatter *inner;
@end

@implementation Formatter
- (instancetype)init {
    if ((self = [super init])) pthread_mutex_init(&_mutex, NULL);
    return self;
}

- (NSDateFormatter *)inner {
    if (_inner == nil) {
        pthread_mutex_lock(&_mutex); // <- here
        _inner = [[NSDateFormatter alloc] init];
        pthread_mutex_unlock(&_mutex);
    }
    return _inner;
}

- (NSString *)stringFromDate:(NSDate *)date {
    pthread_mutex_lock(&_mutex);
    NSString *text = [self.inner stringFromDate:date]; // <- here
    pthread_mutex_unlock(&_mutex);
    return text;
}
@end
