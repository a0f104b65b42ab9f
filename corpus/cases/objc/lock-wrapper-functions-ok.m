// expect: safe
// why: The wrappers release the lock before the count takes it again.
#import <Foundation/Foundation.h>
#include <pthread.h>

void RegistryLock(void);
void RegistryUnlock(void);
int RegistryCount(void);
BOOL RegistryIsEmpty(void);

static pthread_mutex_t registryMutex = PTHREAD_MUTEX_INITIALIZER;
static int entries;

void RegistryLock(void) {
    pthread_mutex_lock(&registryMutex);
}

void RegistryUnlock(void) {
    pthread_mutex_unlock(&registryMutex);
}

int RegistryCount(void) {
    RegistryLock();
    int count = entries;
    RegistryUnlock();
    return count;
}

BOOL RegistryIsEmpty(void) {
    return RegistryCount() == 0;
}

@interface Registrar : NSObject
- (void)add;
@end

@implementation Registrar
- (void)add {
    if (RegistryIsEmpty()) NSLog(@"first entry");
    RegistryLock();
    entries++;
    RegistryUnlock();
}
@end
