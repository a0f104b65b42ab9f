// expect: deadlock
// why: The initialiser leaves the table unset, so the first lookup loads it under the lock that it already holds.
#import <Foundation/Foundation.h>
#import <pthread.h>

@interface WordIndex : NSObject
- (NSString *)entryForWord:(NSString *)word;
@end

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

@implementation WordIndex {
    NSMutableDictionary *_table;
    NSString *_fallback;
}

- (instancetype)init {
    if ((self = [super init])) {
        _fallback = @"?";
    }
    return self;
}

- (void)resetTable {
    pthread_mutex_lock(&lock); // <- here
    _table = [NSMutableDictionary dictionary];
    pthread_mutex_unlock(&lock);
}

- (NSString *)entryForWord:(NSString *)word {
    pthread_mutex_lock(&lock);
    if (!_table)
        [self resetTable]; // <- here
    NSString *entry = _table[word] ?: _fallback;
    pthread_mutex_unlock(&lock);
    return entry;
}
@end

static BOOL isEnabled;

void EnableIndexing(void) {
    isEnabled = YES;
}

WordIndex *MakeIndexIfEnabled(void) {
    return isEnabled ? [[WordIndex alloc] init] : nil;
}
