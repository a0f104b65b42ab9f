// expect: deadlock
// why: The comment binds only the completion, so a client may call on the main thread, which then waits for itself.
#import <Foundation/Foundation.h>

@interface Snapshotter : NSObject
/// Measures the window. The completion will never be called on the main thread.
- (void)measure:(void (^)(double))completion;
@end

@implementation Snapshotter {
    double _width;
}

- (void)measure:(void (^)(double))completion {
    __block double width;
    dispatch_sync(dispatch_get_main_queue(), ^{ width = self->_width; }); // <- here
    dispatch_async(dispatch_get_global_queue(0, 0), ^{ completion(width); });
}
@end
