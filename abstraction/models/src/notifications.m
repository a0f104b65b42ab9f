// Notifications and key-value observing. Observers are found by name, whenever they were added.

typedef void (^__observer)(id);

@interface NSNotification : NSObject {
    id __name;
    id __sender;
    id __info;
}
@end

@implementation NSNotification
+ (instancetype)notificationWithName:(id)name object:(id)sender {
    return [[self alloc] initWithName:name object:sender userInfo:nil];
}

+ (instancetype)notificationWithName:(id)name object:(id)sender userInfo:(id)info {
    return [[self alloc] initWithName:name object:sender userInfo:info];
}

- (instancetype)initWithName:(id)name object:(id)sender userInfo:(id)info {
    __name = name;
    __sender = sender;
    __info = info;
    return self;
}

- (id)name { return __name; }
- (id)object { return __sender; }
- (id)userInfo { return __info; }
@end

static void __observe(id name, id sender, __observer observer) {
    if (__posted_on_main(name))
        __submit_later(dispatch_get_main_queue(), ^{ observer(__any()); });
    __store(__observers_of(name, sender), observer);
}

static void __post(id name, id sender, id note) {
    __observer observer = __fetch(__observers_for(name, sender));
    observer(note);
}

// A centre is often reached through a getter from outside the tree, so any object answers these.
@implementation NSObject (Notifications)
- (void)addObserver:(id)target selector:(SEL)selector name:(id)name object:(id)sender {
    __observe(name, sender, ^(id note) { __perform(target, selector, note); });
}

// The poster waits for an observer even if that has a queue.
- (id)addObserverForName:(id)name object:(id)sender queue:(id)queue usingBlock:(__observer)observer {
    if (__is_tracked(queue))
        __observe(name, sender, ^(id note) { __run_and_wait(__queue_of(queue), NO, ^{ observer(note); }); });
    else if (__is_nil(queue))
        __observe(name, sender, observer);
    else
        __submit_later(__any(), ^{ observer(__any()); });
    return observer;
}

- (void)postNotificationName:(id)name object:(id)sender {
    __post(name, sender, [NSNotification notificationWithName:name object:sender]);
}

- (void)postNotificationName:(id)name object:(id)sender userInfo:(id)info {
    __post(name, sender, [NSNotification notificationWithName:name object:sender userInfo:info]);
}
@end

@interface NSNotificationCenter : NSObject
@end

@implementation NSNotificationCenter
+ (instancetype)defaultCenter { return __any(); }
- (void)postNotification:(NSNotification *)note { __post(note->__name, note->__sender, note); }
@end

// Its notifications pass through a server, and arrive on the main thread.
@interface NSDistributedNotificationCenter : NSObject
@end

@implementation NSDistributedNotificationCenter
+ (instancetype)defaultCenter { return __any(); }

- (void)addObserver:(id)target selector:(SEL)selector name:(id)name object:(id)sender {
    __submit_later(dispatch_get_main_queue(), ^{ __perform(target, selector, __any()); });
}

- (void)postNotificationName:(id)name object:(id)sender {}
- (void)postNotificationName:(id)name object:(id)sender userInfo:(id)info {}
@end

// The analysis calls this after each setter whose property is observed.
void __did_change(id object, id key) {
    dispatch_block_t observer = __fetch(__observers_of(key, object));
    observer();
}

@implementation NSObject (Observing)
- (void)addObserver:(id)target forKeyPath:(id)key options:(long)options context:(void *)context {
    dispatch_block_t observer = ^{
        if (__is_tracked(self) && __may_be(options & NSKeyValueObservingOptionNew, NSKeyValueObservingOptionNew))
            __perform(self, key);
        __perform(target, @selector(observeValueForKeyPath:ofObject:change:context:), key, self, __any(), context);
    };
    if (__is_tracked(self))
        __store(__observers_of(key, self), observer);
    if (__may_be(options & NSKeyValueObservingOptionInitial, NSKeyValueObservingOptionInitial))
        observer();
}

- (void)didChangeValueForKey:(id)key {
    if (__is_tracked(self))
        __did_change(self, key);
}
@end
