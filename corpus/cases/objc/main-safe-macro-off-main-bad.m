// expect: deadlock
// why: The macro avoids a sync from the main thread, but the queue still waits for a main thread that waits for it.
#import <UIKit/UIKit.h>

#define HOP dispatch_sync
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
        on_main(^{ view.image = image; }); // <- here
    });
}

- (NSUInteger)cost {
    __block NSUInteger cost;
    dispatch_sync(_io, ^{ cost = self->_cost; }); // <- here
    return cost;
}
@end
