// expect: deadlock
// why: The action configures the loader with the main queue and then loads synchronously.
#import <UIKit/UIKit.h>

@interface Loader : NSObject
@property (nonatomic, strong) dispatch_queue_t queue;
- (NSData *)loadNow;
@end

@implementation Loader
- (NSData *)loadNow {
    __block NSData *data;
    dispatch_sync(self.queue, ^{ data = [NSData dataWithContentsOfFile:@"seed"]; }); // <- here
    return data;
}
@end

@interface SetupController : UIViewController
@end

@implementation SetupController
- (IBAction)begin:(UIButton *)sender {
    Loader *loader = [Loader new];
    loader.queue = dispatch_get_main_queue();
    sender.enabled = [loader loadNow] == nil; // <- here
}
@end
