// expect: safe
// why: The program never calls the method that takes the locks in the other order, and it has no clients.
#import <Foundation/Foundation.h>
#include <pthread.h>

@interface Archive : NSObject
+ (void)pack;
+ (void)unpack;
@end

static pthread_mutex_t indexLock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t dataLock = PTHREAD_MUTEX_INITIALIZER;

@implementation Archive
+ (void)pack {
    NSLog(@"packing");
}

+ (void)unpack {
    pthread_mutex_lock(&dataLock);
    pthread_mutex_lock(&indexLock);
    pthread_mutex_unlock(&indexLock);
    pthread_mutex_unlock(&dataLock);
}
@end

int main(int argc, char **argv) {
    pthread_mutex_lock(&indexLock);
    pthread_mutex_lock(&dataLock);
    [Archive pack];
    pthread_mutex_unlock(&dataLock);
    pthread_mutex_unlock(&indexLock);
    return 0;
}
