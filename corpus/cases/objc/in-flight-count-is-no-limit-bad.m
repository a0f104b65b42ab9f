// expect: non-termination
// why: Only a bad reply counts as a failure, so an offline device asks for the same page for ever.
#import <Foundation/Foundation.h>

@interface Pager : NSObject
- (instancetype)initWithURL:(NSURL *)URL;
- (void)resume;
@end

@implementation Pager {
    dispatch_queue_t _queue;
    NSURL *_next;
    NSInteger _inFlight;
    NSInteger _failures;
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
    if (_inFlight >= 4 || _failures >= 3)
        return;
    _inFlight++;
    [[NSURLSession.sharedSession dataTaskWithURL:_next completionHandler:^(NSData *data, NSURLResponse *response, NSError *error) { // <- here
        dispatch_async(self->_queue, ^{ // <- here
            self->_inFlight--;
            if (!data) {
                [self fetchPage]; // <- here
                return;
            }
            NSDictionary *page = [NSJSONSerialization JSONObjectWithData:data options:0 error:NULL];
            if (!page)
                self->_failures++;
            if ([page objectForKey:@"next"] != nil) {
                self->_next = [NSURL URLWithString:page[@"next"]];
                [self fetchPage];
            }
        });
    }] resume];
}
@end
