// Foundation and React Native.

// The runtime makes other threads wait while a class's +initialize runs.
struct __class {
    long __initializing;
    long __initialized;
};

void __initialize_class(struct __class *cls) {
    if (cls->__initialized)
        return;
    __lock_once_recursive(&cls->__initializing);
    if (!cls->__initializing) {
        cls->__initializing = 1;
        __perform(cls, @selector(initialize));
        cls->__initialized = 1;
    }
    __unlock(&cls->__initializing);
}

@implementation NSObject (Performing)
- (id)performSelector:(SEL)selector { return __perform(self, selector); }
- (id)performSelector:(SEL)selector withObject:(id)object { return __perform(self, selector, object); }

- (void)performSelectorOnMainThread:(SEL)selector withObject:(id)object waitUntilDone:(BOOL)wait {
    if (!wait)
        dispatch_async(dispatch_get_main_queue(), ^{ __perform(self, selector, object); });
    else if (pthread_main_np())
        __perform(self, selector, object);
    else
        dispatch_sync(dispatch_get_main_queue(), ^{ __perform(self, selector, object); });
}

- (void)performSelectorInBackground:(SEL)selector withObject:(id)object {
    dispatch_async(dispatch_get_global_queue(0, 0), ^{ __perform(self, selector, object); });
}
@end

@interface NSNotificationCenter : NSObject
@end

@implementation NSNotificationCenter
+ (instancetype)defaultCenter { return __any(); }

- (void)addObserver:(id)observer selector:(SEL)selector name:(id)name object:(id)object {
    [self addObserverForName:name object:object queue:nil usingBlock:^(id note) { __perform(observer, selector, note); }];
}

- (id)addObserverForName:(id)name object:(id)object queue:(id)queue usingBlock:(void (^)(id))observer {
    if (__posted_on_main(name))
        __submit_later(dispatch_get_main_queue(), ^{ observer(__any()); });
    else if (!queue)
        __store(__registry(name), observer);
    return __any();
}

- (void)postNotificationName:(id)name object:(id)object userInfo:(id)info {
    void (^observer)(id) = __fetch(__registry(name));
    observer(__any());
}

- (void)postNotificationName:(id)name object:(id)object {
    [self postNotificationName:name object:object userInfo:nil];
}
@end

BOOL RCTIsMainQueue(void) { return dispatch_get_current_queue() == dispatch_get_main_queue(); }

void RCTExecuteOnMainQueue(dispatch_block_t work) {
    if (RCTIsMainQueue())
        work();
    else
        dispatch_async(dispatch_get_main_queue(), work);
}

void RCTUnsafeExecuteOnMainQueueSync(dispatch_block_t work) {
    if (RCTIsMainQueue())
        work();
    else
        dispatch_sync(dispatch_get_main_queue(), work);
}
