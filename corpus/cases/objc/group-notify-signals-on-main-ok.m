// expect: safe
// why: The notify block runs on a global queue.
#import <UIKit/UIKit.h>

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@property (nonatomic, strong) NSArray<NSURL *> *drafts;
@end

@implementation AppDelegate
- (void)saveDraftsOn:(dispatch_queue_t)queue completion:(dispatch_block_t)completion {
    dispatch_group_t saves = dispatch_group_create();
    for (NSUInteger i = 0; i < self.drafts.count; i++) {
        dispatch_group_async(saves, dispatch_get_global_queue(0, 0), ^{ NSLog(@"%@", self.drafts[i]); });
    }
    dispatch_group_notify(saves, queue ?: dispatch_get_main_queue(), completion);
}

- (void)applicationWillTerminate:(UIApplication *)application {
    dispatch_semaphore_t saved = dispatch_semaphore_create(0);
    [self saveDraftsOn:dispatch_get_global_queue(0, 0) completion:^{ dispatch_semaphore_signal(saved); }];
    dispatch_semaphore_wait(saved, DISPATCH_TIME_FOREVER);
}
@end
