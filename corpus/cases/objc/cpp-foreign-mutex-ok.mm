// expect: safe
// why: The reader lets go of the mutex while it adds the missing entry.
#include <base/SharedMutex.h>
#import <Foundation/Foundation.h>

@interface Catalogue : NSObject
- (void)add;
- (void)find;
@end

@implementation Catalogue {
    base::SharedMutex _mutex;
    NSUInteger _count;
}

- (void)add {
    std::unique_lock<base::SharedMutex> lock(_mutex);
    _count++;
}

- (void)find {
    std::shared_lock<base::SharedMutex> lock(_mutex);
    if (_count == 0) {
        _mutex.unlock_shared();
        [self add];
        _mutex.lock_shared();
    }
}
@end
