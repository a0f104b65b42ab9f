// expect: safe
// why: After the exchange, the selector that the method sends belongs to the original setter.
#import <UIKit/UIKit.h>
#import <objc/runtime.h>

@interface UIApplication (Tracing)
- (void)traced_setDelegate:(id)delegate;
@end

@implementation UIApplication (Tracing)
+ (void)load {
    method_exchangeImplementations(class_getInstanceMethod(self, @selector(setDelegate:)),
                                   class_getInstanceMethod(self, @selector(traced_setDelegate:)));
}

- (void)traced_setDelegate:(id)delegate {
    static dispatch_once_t once;
    dispatch_once(&once, ^{
        NSLog(@"first delegate");
        [self traced_setDelegate:delegate];
    });
}
@end
