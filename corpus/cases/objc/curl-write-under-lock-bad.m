// expect: deadlock
// why: The write callback runs inside curl_easy_perform, and takes the lock that is held around the transfer.
#import <Foundation/Foundation.h>
#import <curl/curl.h>

@interface Fetcher : NSObject
- (void)fetch:(NSString *)address;
@end

@interface Fetcher ()
- (void)appendBytes:(const char *)bytes length:(size_t)length;
@end

static size_t Received(char *bytes, size_t size, size_t count, void *context) {
    [(__bridge Fetcher *)context appendBytes:bytes length:size * count]; // <- here
    return size * count;
}

@implementation Fetcher {
    NSLock *_lock;
    NSMutableData *_body;
}

- (instancetype)init {
    if ((self = [super init]))
        _lock = [[NSLock alloc] init];
    return self;
}

- (void)appendBytes:(const char *)bytes length:(size_t)length {
    [_lock lock]; // <- here
    [_body appendBytes:bytes length:length];
    [_lock unlock];
}

- (void)fetch:(NSString *)address {
    CURL *curl = curl_easy_init();
    curl_easy_setopt(curl, CURLOPT_URL, address.UTF8String);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, Received);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, (__bridge void *)self);
    [_lock lock];
    _body = [NSMutableData data];
    curl_easy_perform(curl);
    [_lock unlock];
    curl_easy_cleanup(curl);
}
@end
