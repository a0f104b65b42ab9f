// expect: non-termination
// why: An expired token is renewed and the count starts again, however often that happens.
#import <Foundation/Foundation.h>

@interface Session : NSObject
- (void)submit:(NSURLRequest *)request;
@end

@interface Session ()
@property (nonatomic) NSUInteger attempts;
@end

@implementation Session

- (void)submit:(NSURLRequest *)request {
    [[[NSURLSession sharedSession] dataTaskWithRequest:request
                                     completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        dispatch_async(dispatch_get_main_queue(), ^{ // <- here
            [self handle:[(NSHTTPURLResponse *)response statusCode] of:request];
        });
    }] resume];
}

- (void)handle:(NSInteger)status of:(NSURLRequest *)request {
    switch (status) {
    case 200:
        return;
    case 401:
        NSLog(@"renewing the token");
        self.attempts = 0;
        break;
    default:
        break;
    }
    self.attempts = self.attempts + 1;
    if (self.attempts < 4) {
        [self performSelector:@selector(submit:) withObject:request afterDelay:2]; // <- here
    }
}

@end
