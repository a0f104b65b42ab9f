// expect: safe
// why: A success clears the count, but it also moves on to the next page.
#import <Foundation/Foundation.h>

@interface Pager : NSObject
- (void)fetchAll;
@end

@implementation Pager {
    dispatch_queue_t _queue;
    NSInteger _failures;
    NSInteger _page;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("pager", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)fetchAll {
    NSURL *url = [NSURL URLWithString:[NSString stringWithFormat:@"https://example.org/%ld", (long)_page]];
    [[[NSURLSession sharedSession] dataTaskWithURL:url
                                 completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) {
        if (error) {
            if (++self->_failures > 3) {
                return;
            }
        } else if (data.length == 0) {
            return;
        } else {
            self->_failures = 0;
            self->_page++;
        }
        dispatch_async(self->_queue, ^{
            [self fetchAll];
        });
    }] resume];
}

@end
