// expect: deadlock
// why: The reader asks for the write lock while it still reads.
#include <base/SharedMutex.h>
#import <Foundation/Foundation.h>

@interface Register : NSObject
- (void)add;
- (void)find;
@end

@implementation Register {
    base::SharedMutex _mutex;
    NSUInteger _count;
}

- (void)add {
    std::unique_lock<base::SharedMutex> lock(_mutex); // <- here
    _count++;
}

- (void)find {
    std::shared_lock<base::SharedMutex> lock(_mutex);
    if (_count == 0) {
        [self add];
    }
}
@end
