// expect: deadlock
// why: One method may be called from any thread, so the two can take the locks in opposite orders.
#import <Foundation/Foundation.h>

@interface Canvas : NSObject
/**
 * Copies the model into the layers.
 * Must be called on the main thread.
 */
- (void)render;

/**
 * Copies the layers back into the model.
 * May be called from any thread.
 */
- (void)commit;
@end

@implementation Canvas {
    NSLock *_modelLock;
    NSLock *_layerLock;
    NSInteger _model;
    NSInteger _layers;
}

- (instancetype)init {
    if ((self = [super init])) {
        _modelLock = [NSLock new];
        _layerLock = [NSLock new];
    }
    return self;
}

- (void)render {
    [_modelLock lock];
    [_layerLock lock]; // <- here
    _layers = _model;
    [_layerLock unlock];
    [_modelLock unlock];
}

- (void)commit {
    [_layerLock lock];
    [_modelLock lock]; // <- here
    _model = _layers;
    [_modelLock unlock];
    [_layerLock unlock];
}
@end
