// expect: safe
// why: Every index has been through its initialiser, which sets the table, even though the function that makes one may make none.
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
        [self resetTable];
    }
    return self;
}

- (void)resetTable {
    pthread_mutex_lock(&lock);
    _table = [NSMutableDictionary dictionary];
    pthread_mutex_unlock(&lock);
}

- (NSString *)entryForWord:(NSString *)word {
    pthread_mutex_lock(&lock);
    if (!_table)
        [self resetTable];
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
