// expect: deadlock
// why: An operation waits for its own queue to empty.
#import <Foundation/Foundation.h>

@interface Thumbnailer : NSObject
- (void)renderAll:(NSArray<NSURL *> *)files;
@end

@implementation Thumbnailer {
    NSOperationQueue *_workers;
}

- (instancetype)init {
    if ((self = [super init])) {
        _workers = [NSOperationQueue new];
    }
    return self;
}

- (void)writeIndex {
    [_workers waitUntilAllOperationsAreFinished]; // <- here
    NSLog(@"index written");
}

- (void)renderAll:(NSArray<NSURL *> *)files {
    for (NSURL *file in files) {
        [_workers addOperationWithBlock:^{ NSLog(@"%@", file); }];
    }
    [_workers addOperationWithBlock:^{ [self writeIndex]; }];
}
@end
