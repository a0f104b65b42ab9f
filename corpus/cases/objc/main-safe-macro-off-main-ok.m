// expect: safe
// why: The macro's off-main branch is asynchronous.
#import <UIKit/UIKit.h>

#define HOP dispatch_async
#define on_main(block) \
    do { \
        if (strcmp(dispatch_queue_get_label(DISPATCH_CURRENT_QUEUE_LABEL), dispatch_queue_get_label(dispatch_get_main_queue())) == 0) { \
            block(); \
        } else { \
            HOP(dispatch_get_main_queue(), block); \
        } \
    } while (0)

@interface ImageStore : NSObject
- (void)decode:(NSData *)data into:(UIImageView *)view;
- (NSUInteger)cost;
@end

@implementation ImageStore {
    dispatch_queue_t _io;
    NSUInteger _cost;
}

- (instancetype)init {
    if ((self = [super init])) _io = dispatch_queue_create("images", NULL);
    return self;
}

- (void)decode:(NSData *)data into:(UIImageView *)view {
    dispatch_async(_io, ^{
        UIImage *image = [UIImage imageWithData:data];
        on_main(^{ view.image = image; });
    });
}

- (NSUInteger)cost {
    __block NSUInteger cost;
    dispatch_sync(_io, ^{ cost = self->_cost; });
    return cost;
}
@end
