// expect: deadlock
#import <Foundation/Foundation.h>

@interface Importer : NSObject
- (void)abort;
@end

@implementation Importer {
    dispatch_queue_t _queue;
    NSUInteger _stored;
}

- (instancetype)init {
    self = [super init];
    _queue = dispatch_queue_create("importer", DISPATCH_QUEUE_SERIAL);
    return self;
}

- (void)finishWithRows:(NSArray *)rows {
    for (NSString *row in rows) {
        dispatch_sync(_queue, ^{ self->_stored += row.length; }); // <- here
    }
}

- (void)abort {
    dispatch_async(_queue, ^{ [self finishWithRows:@[ @"aborted" ]]; });
}
@end
