// expect: safe
// why: The observer reads the user info instead.
#import <Foundation/Foundation.h>

#define kDownloadFinished @"DownloadFinished"

@interface Download : NSObject
@property (readonly) int64_t bytes;
- (void)finish;
@end

@implementation Download {
    dispatch_queue_t _queue;
    int64_t _received;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("download", NULL);
    return self;
}

- (int64_t)bytes {
    __block int64_t bytes;
    dispatch_sync(_queue, ^{ bytes = self->_received; });
    return bytes;
}

- (void)finish {
    dispatch_async(_queue, ^{
        [[NSNotificationCenter defaultCenter] postNotificationName:kDownloadFinished object:self userInfo:@{@"bytes" : @(self->_received)}];
    });
}
@end

@interface Usage : NSObject
- (void)startCounting;
@end

@implementation Usage {
    int64_t _total;
}

- (void)startCounting {
    [[NSNotificationCenter defaultCenter] addObserver:self selector:@selector(finished:) name:kDownloadFinished object:nil];
}

- (void)finished:(NSNotification *)notification {
    _total += [notification.userInfo[@"bytes"] longLongValue];
}
@end
