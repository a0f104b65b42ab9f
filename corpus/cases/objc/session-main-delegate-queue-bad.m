// expect: deadlock
// why: The session delivers completions on the main queue, where the action waits for one.
#import <UIKit/UIKit.h>

@interface LoginViewController : UIViewController
@property (nonatomic, strong) NSURLSession *session;
@end

@implementation LoginViewController
- (void)viewDidLoad {
    NSURLSessionConfiguration *configuration = NSURLSessionConfiguration.ephemeralSessionConfiguration;
    self.session = [NSURLSession sessionWithConfiguration:configuration delegate:nil delegateQueue:NSOperationQueue.mainQueue];
}

- (IBAction)logIn:(id)sender {
    dispatch_semaphore_t answered = dispatch_semaphore_create(0);
    NSURL *url = [NSURL URLWithString:@"https://login.example"];
    [[self.session dataTaskWithURL:url completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        dispatch_semaphore_signal(answered);
    }] resume];
    dispatch_semaphore_wait(answered, DISPATCH_TIME_FOREVER); // <- here
}
@end
