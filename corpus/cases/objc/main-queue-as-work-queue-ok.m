// expect: safe
// why: The action configures the loader with a private queue.
#import <UIKit/UIKit.h>

@interface Loader : NSObject
@property (nonatomic, strong) dispatch_queue_t queue;
- (NSData *)loadNow;
@end

@implementation Loader
- (NSData *)loadNow {
    __block NSData *data;
    dispatch_sync(self.queue, ^{ data = [NSData dataWithContentsOfFile:@"seed"]; });
    return data;
}
@end

@interface SetupController : UIViewController
@end

@implementation SetupController
- (IBAction)begin:(UIButton *)sender {
    Loader *loader = [Loader new];
    loader.queue = dispatch_queue_create("setup", DISPATCH_QUEUE_SERIAL);
    sender.enabled = [loader loadNow] == nil;
}
@end
