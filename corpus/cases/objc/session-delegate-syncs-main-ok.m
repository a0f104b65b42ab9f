// expect: safe
// why: The delegate runs on the session's own queue.
#import <Foundation/Foundation.h>

@interface Downloader : NSObject <NSURLSessionDownloadDelegate>
- (void)download:(NSURL *)url;
@end

@implementation Downloader
- (void)download:(NSURL *)url {
    NSURLSession *session = [NSURLSession sessionWithConfiguration:[NSURLSessionConfiguration defaultSessionConfiguration]
                                                          delegate:self
                                                     delegateQueue:[[NSOperationQueue alloc] init]];
    [[session downloadTaskWithURL:url] resume];
}

- (void)URLSession:(NSURLSession *)session downloadTask:(NSURLSessionDownloadTask *)task didFinishDownloadingToURL:(NSURL *)file {
    dispatch_sync(dispatch_get_main_queue(), ^{ NSLog(@"%@", file); });
}
@end
