// expect: deadlock
// why: The program itself runs the two methods that take the locks in opposite orders at once.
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
    pthread_mutex_lock(&indexLock); // <- here
    pthread_mutex_unlock(&indexLock);
    pthread_mutex_unlock(&dataLock);
}
@end

int main(int argc, char **argv) {
    dispatch_async(dispatch_get_global_queue(0, 0), ^{ [Archive unpack]; });
    pthread_mutex_lock(&indexLock);
    pthread_mutex_lock(&dataLock); // <- here
    [Archive pack];
    pthread_mutex_unlock(&dataLock);
    pthread_mutex_unlock(&indexLock);
    return 0;
}
