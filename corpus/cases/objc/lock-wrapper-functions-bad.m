// expect: deadlock
// why: The count takes the lock through its wrapper while the caller, two public functions up, holds it.
#import <Foundation/Foundation.h>
#include <pthread.h>

void RegistryLock(void);
void RegistryUnlock(void);
int RegistryCount(void);
BOOL RegistryIsEmpty(void);

static pthread_mutex_t registryMutex = PTHREAD_MUTEX_INITIALIZER;
static int entries;

void RegistryLock(void) {
    pthread_mutex_lock(&registryMutex); // <- here
}

void RegistryUnlock(void) {
    pthread_mutex_unlock(&registryMutex);
}

int RegistryCount(void) {
    RegistryLock(); // <- here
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
    RegistryLock();
    if (RegistryIsEmpty()) NSLog(@"first entry"); // <- here
    entries++;
    RegistryUnlock();
}
@end
