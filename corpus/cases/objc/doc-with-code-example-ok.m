// expect: safe
// why: The header forbids calls on the main thread, and only those would wait for themselves.
#import <Foundation/Foundation.h>

@interface Snapshotter : NSObject
/// Measures the window. Must not be called on the main thread.
///     if (!NSThread.isMainThread) { [snapshotter measure:report]; }
- (void)measure:(void (^)(double))completion;
@end

@implementation Snapshotter {
    double _width;
}

- (void)measure:(void (^)(double))completion {
    __block double width;
    dispatch_sync(dispatch_get_main_queue(), ^{ width = self->_width; });
    dispatch_async(dispatch_get_global_queue(0, 0), ^{ completion(width); });
}
@end
