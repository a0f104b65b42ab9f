// expect: safe
// why: What comes out of the table is used as a session task, so it is not the uploader that shares the table.
#import <Foundation/Foundation.h>

@interface Uploader : NSObject
- (void)cancel;
@end

@interface Registry : NSObject
- (void)addUploader:(Uploader *)uploader task:(NSURLSessionTask *)task;
- (void)cancelTask;
- (void)forget;
@end

static Registry *registry;

@implementation Uploader
- (void)cancel {
    [registry forget];
}
@end

@implementation Registry {
    dispatch_queue_t _queue;
    NSMutableDictionary *_table;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("registry", DISPATCH_QUEUE_SERIAL);
        _table = [NSMutableDictionary dictionary];
        _table[@"uploader"] = [[Uploader alloc] init];
        registry = self;
    }
    return self;
}

- (void)addUploader:(Uploader *)uploader task:(NSURLSessionTask *)task {
    _table[@"task"] = task;
}

- (void)cancelTask {
    dispatch_sync(_queue, ^{
        NSURLSessionTask *task = self->_table[@"task"];
        [task cancel];
    });
}

- (void)forget {
    dispatch_sync(_queue, ^{ [self->_table removeAllObjects]; });
}
@end
