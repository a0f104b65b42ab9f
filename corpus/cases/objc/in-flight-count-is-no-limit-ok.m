// expect: safe
// why: The count of requests under way is no retry limit. The chain ends at the first failure, or with the last page.
#import <Foundation/Foundation.h>

@interface Pager : NSObject
- (instancetype)initWithURL:(NSURL *)URL;
- (void)resume;
@end

@implementation Pager {
    dispatch_queue_t _queue;
    NSURL *_next;
    NSInteger _inFlight;
}

- (instancetype)initWithURL:(NSURL *)URL {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("pager", DISPATCH_QUEUE_SERIAL);
        _next = URL;
    }
    return self;
}

- (void)resume {
    dispatch_async(_queue, ^{ [self fetchPage]; });
}

- (void)fetchPage {
    if (_inFlight >= 4)
        return;
    _inFlight++;
    [[NSURLSession.sharedSession dataTaskWithURL:_next completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        dispatch_async(self->_queue, ^{
            self->_inFlight--;
            if (!data)
                return;
            NSDictionary *page = [NSJSONSerialization JSONObjectWithData:data options:0 error:NULL];
            if ([page objectForKey:@"next"] != nil) {
                self->_next = [NSURL URLWithString:page[@"next"]];
                [self fetchPage];
            }
        });
    }] resume];
}
@end
