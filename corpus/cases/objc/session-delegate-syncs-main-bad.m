// expect: deadlock
// why: The delegate runs on the main queue and syncs onto it.
#import <Foundation/Foundation.h>

@interface Downloader : NSObject <NSURLSessionDownloadDelegate>
- (void)download:(NSURL *)url;
@end

@implementation Downloader
- (void)download:(NSURL *)url {
    NSURLSession *session = [NSURLSession sessionWithConfiguration:[NSURLSessionConfiguration defaultSessionConfiguration]
                                                          delegate:self
                                                     delegateQueue:[NSOperationQueue mainQueue]];
    [[session downloadTaskWithURL:url] resume];
}

- (void)URLSession:(NSURLSession *)session downloadTask:(NSURLSessionDownloadTask *)task didFinishDownloadingToURL:(NSURL *)file {
    dispatch_sync(dispatch_get_main_queue(), ^{ NSLog(@"%@", file); }); // <- here
}
@end
