// expect: safe
// why: Only +initialize takes the two locks in the opposite order, and it has ended before any lookup starts.
#import <Foundation/Foundation.h>
#import <pthread.h>

@interface FontRegistry : NSObject
+ (NSString *)pathForName:(NSString *)name;
@end

static NSMutableDictionary *paths, *aliases;
static pthread_mutex_t pathsLock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t aliasesLock = PTHREAD_MUTEX_INITIALIZER;

@implementation FontRegistry
+ (void)initialize {
    if (self != [FontRegistry class])
        return;
    pthread_mutex_lock(&pathsLock);
    pthread_mutex_lock(&aliasesLock);
    paths = [@{@"Menlo" : @"/System/Library/Fonts/Menlo.ttc"} mutableCopy];
    aliases = [@{@"monospace" : @"Menlo"} mutableCopy];
    pthread_mutex_unlock(&aliasesLock);
    pthread_mutex_unlock(&pathsLock);
}

+ (NSString *)pathForName:(NSString *)name {
    pthread_mutex_lock(&aliasesLock);
    pthread_mutex_lock(&pathsLock);
    NSString *path = paths[aliases[name] ?: name];
    pthread_mutex_unlock(&pathsLock);
    pthread_mutex_unlock(&aliasesLock);
    return path;
}
@end
