// expect: safe
// why: The operation finishes on that path too.
#import <Foundation/Foundation.h>

@interface ReadOperation : NSOperation
@property (nonatomic, copy) NSString *path;
@property (nonatomic, strong) NSData *data;
@property (atomic) BOOL done;
@end

@implementation ReadOperation
- (BOOL)isAsynchronous {
    return YES;
}

- (BOOL)isFinished {
    return self.done;
}

- (void)finish {
    [self willChangeValueForKey:@"isFinished"];
    self.done = YES;
    [self didChangeValueForKey:@"isFinished"];
}

- (void)start {
    if (![NSFileManager.defaultManager fileExistsAtPath:self.path]) {
        [self finish];
        return;
    }
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
        self.data = [NSData dataWithContentsOfFile:self.path];
        [self finish];
    });
}
@end

@interface AssetReader : NSObject
- (NSData *)read:(NSString *)path;
@end

@implementation AssetReader {
    NSOperationQueue *_queue;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = [NSOperationQueue new];
    }
    return self;
}

- (NSData *)read:(NSString *)path {
    ReadOperation *op = [ReadOperation new];
    op.path = path;
    [_queue addOperations:@[op] waitUntilFinished:YES];
    return op.data;
}
@end
