// expect: deadlock
// why: A reset takes the two locks in the opposite order to a lookup, and may run at any time.
#import <Foundation/Foundation.h>
#import <pthread.h>

@interface FontRegistry : NSObject
+ (NSString *)pathForName:(NSString *)name;
+ (void)reset;
@end

static NSMutableDictionary *paths, *aliases;
static pthread_mutex_t pathsLock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t aliasesLock = PTHREAD_MUTEX_INITIALIZER;

@implementation FontRegistry
+ (void)initialize {
    if (self == [FontRegistry class])
        [self reset];
}

+ (void)reset {
    pthread_mutex_lock(&pathsLock);
    pthread_mutex_lock(&aliasesLock); // <- here
    paths = [@{@"Menlo" : @"/System/Library/Fonts/Menlo.ttc"} mutableCopy];
    aliases = [@{@"monospace" : @"Menlo"} mutableCopy];
    pthread_mutex_unlock(&aliasesLock);
    pthread_mutex_unlock(&pathsLock);
}

+ (NSString *)pathForName:(NSString *)name {
    pthread_mutex_lock(&aliasesLock);
    pthread_mutex_lock(&pathsLock); // <- here
    NSString *path = paths[aliases[name] ?: name];
    pthread_mutex_unlock(&pathsLock);
    pthread_mutex_unlock(&aliasesLock);
    return path;
}
@end
