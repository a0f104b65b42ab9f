// Foundation's objects that run work: operation queues, Core Data's contexts and URL sessions.

typedef void (^__reply)(id, id, id);

// swift-corelibs-foundation, Operation.swift. An asynchronous operation has finished once it says so to its observers.
@interface NSOperation : NSObject {
    dispatch_group_t __unfinished;
    // 1 once it is added or found running, and 2 once it has finished.
    long __phase;
    long __cancelled;
    NSOperation *__dependency;
    // The group of the queue that waits for it to finish.
    dispatch_group_t __counted_in;
}
@end

static void __finish(NSOperation *operation) {
    if (operation->__phase == 1) {
        operation->__phase = 2;
        dispatch_group_leave(operation->__unfinished);
        if (operation->__counted_in)
            dispatch_group_leave(operation->__counted_in);
    }
}

// One whose end follows from other keys is taken to end with its start.
static BOOL __ends_later(NSOperation *operation) {
    return (__tree_uses("didChangeValueForKey") || __tree_uses("didChangeValue")) && __is_tracked(operation) &&
           ([operation isAsynchronous] || [operation isConcurrent]) &&
           ![[operation class] respondsToSelector:@selector(keyPathsForValuesAffectingIsFinished)] &&
           ![[operation class] respondsToSelector:@selector(keyPathsForValuesAffectingValueForKey:)];
}

static void __begin(NSOperation *operation) {
    if (operation->__phase)
        return;
    operation->__phase = 1;
    dispatch_group_enter(operation->__unfinished);
    if (__ends_later(operation)) {
        dispatch_block_t observer = ^{
            if ([operation isFinished])
                __finish(operation);
        };
        __store(__observers_of("isFinished", operation), observer);
        __store(__observers_of("finished", operation), observer);
    }
}

@implementation NSOperation
- (instancetype)init {
    __unfinished = dispatch_group_create();
    return self;
}

- (BOOL)isAsynchronous { return NO; }
- (BOOL)isConcurrent { return NO; }
- (void)cancel { __cancelled = 1; }
- (void)addDependency:(NSOperation *)other { __dependency = other; }

// Whoever has its queue may cancel it.
- (BOOL)isCancelled { return __cancelled || (__phase && [super isCancelled]); }

- (void)start {
    if (!__cancelled)
        __perform(self, @selector(main));
}

- (void)waitUntilFinished {
    if (__ends_later(self) && [self isExecuting])
        __begin(self);
    dispatch_group_wait(__unfinished, DISPATCH_TIME_FOREVER);
}
@end

@interface NSBlockOperation : NSOperation
@end

@implementation NSBlockOperation
+ (instancetype)blockOperationWithBlock:(dispatch_block_t)work {
    NSBlockOperation *operation = [[self alloc] init];
    __store(operation, work);
    return operation;
}

- (void)addExecutionBlock:(dispatch_block_t)work { __store(self, work); }

- (void)main {
    dispatch_block_t work = __fetch(self);
    work();
}
@end

@interface NSInvocationOperation : NSBlockOperation
@end

@implementation NSInvocationOperation
- (instancetype)initWithTarget:(id)target selector:(SEL)selector object:(id)object {
    __store(self, ^{ __perform(target, selector, object); });
    return [self init];
}
@end

@interface NSOperationQueue : NSObject
@end

static void __add_work(struct __queue *queue, dispatch_block_t work) {
    if (__tree_uses("waitUntilAllOperationsAreFinished") && __is_tracked(queue->__unfinished))
        dispatch_group_async(queue->__unfinished, queue, work);
    else
        dispatch_async(queue, work);
}

// An operation keeps its place in a queue of width 1 until it has finished.
static void __run_operation(struct __queue *queue, NSOperation *operation) {
    [operation start];
    if (!__ends_later(operation))
        __finish(operation);
    else if (__tree_uses("maxConcurrentOperationCount") && queue->__is_narrow)
        dispatch_group_wait(operation->__unfinished, DISPATCH_TIME_FOREVER);
}

// The last dependency stands for them all.
static void __add_operation(struct __queue *queue, NSOperation *operation) {
    __begin(operation);
    if (__tree_uses("waitUntilAllOperationsAreFinished") && __ends_later(operation) && __is_tracked(queue->__unfinished)) {
        operation->__counted_in = queue->__unfinished;
        dispatch_group_enter(queue->__unfinished);
    }
    NSOperation *first = operation->__dependency;
    if (__tree_uses("addDependency") && __is_tracked(first) && first->__phase == 1)
        dispatch_group_notify(first->__unfinished, queue, ^{ __run_operation(queue, operation); });
    else
        __add_work(queue, ^{ __run_operation(queue, operation); });
}

@implementation NSOperationQueue
+ (instancetype)new { return [[self alloc] init]; }
+ (NSOperationQueue *)mainQueue { return dispatch_get_main_queue(); }
+ (NSOperationQueue *)currentQueue { return __current_thread(); }

- (instancetype)init {
    struct __queue *queue = __new_concurrent_queue(0);
    queue->__unfinished = dispatch_group_create();
    return __stand_for(self, [NSOperationQueue class], queue);
}

- (void)setMaxConcurrentOperationCount:(long)count {
    struct __queue *queue = __queue_of(self);
    if (__may_be(self, dispatch_get_main_queue()))
        return;
    if (__may_be(count, 1))
        __retarget(queue, __new_serial_queue(0));
    else if (queue->__is_narrow)
        __retarget(queue, dispatch_get_global_queue(0, 0));
    queue->__is_narrow = __may_be(count, 1);
}

- (void)setUnderlyingQueue:(dispatch_queue_t)target { __retarget(__queue_of(self), target); }

- (void)setSuspended:(BOOL)suspended {
    struct __queue *queue = __queue_of(self);
    if (!suspended) {
        dispatch_activate(queue);
    } else if (!queue->__inactive) {
        queue->__inactive = 1;
        __suspend(queue);
    }
}

- (void)addOperationWithBlock:(dispatch_block_t)work { __add_work(__queue_of(self), work); }
- (void)addBarrierBlock:(dispatch_block_t)work { dispatch_barrier_async(__queue_of(self), work); }
- (void)addOperation:(NSOperation *)operation { __add_operation(__queue_of(self), operation); }

// Any one operation stands for them all.
- (void)addOperations:(id)operations waitUntilFinished:(BOOL)wait {
    NSOperation *operation = __fetch(operations);
    if (wait && !__ends_later(operation)) {
        __hand_over_and_wait(__queue_of(self), ^{ [operation start]; });
        return;
    }
    __add_operation(__queue_of(self), operation);
    if (wait)
        dispatch_group_wait(operation->__unfinished, DISPATCH_TIME_FOREVER);
}

- (void)waitUntilAllOperationsAreFinished {
    struct __queue *queue = __queue_of(self);
    if (__may_be(self, dispatch_get_main_queue()))
        dispatch_sync(queue, ^{});
    else
        dispatch_group_wait(queue->__unfinished, DISPATCH_TIME_FOREVER);
}
@end

// Core Data.

@interface NSManagedObjectContext : NSObject
@end

@implementation NSManagedObjectContext
- (instancetype)initWithConcurrencyType:(long)type {
    if (__may_be(type, NSMainQueueConcurrencyType))
        return __stand_for(self, [NSManagedObjectContext class], dispatch_get_main_queue());
    return __stand_for(self, [NSManagedObjectContext class], __new_serial_queue(0));
}

- (void)performBlock:(dispatch_block_t)work { dispatch_async(__queue_of(self), work); }
- (void)performBlockAndWait:(dispatch_block_t)work { __run_and_wait(__queue_of(self), YES, work); }

// The reference for `parentContext`: a child saves to its parent and fetches from it, on the parent's queue.
- (void)__reach_parent {
    id parent = [self parentContext];
    if (__tree_uses("parentContext") && __is_tracked(parent))
        __run_and_wait(__queue_of(parent), YES, ^{});
}

- (BOOL)save:(id *)error {
    [self __reach_parent];
    if (__tree_uses("NSManagedObjectContextDidSaveNotification")) {
        id name = NSManagedObjectContextDidSaveNotification;
        __post(name, self, [NSNotification notificationWithName:name object:self]);
    }
    return [super save:error];
}

- (id)executeFetchRequest:(id)request error:(id *)error {
    [self __reach_parent];
    return [super executeFetchRequest:request error:error];
}
@end

@interface NSPersistentContainer : NSObject
@end

@implementation NSPersistentContainer
- (NSManagedObjectContext *)viewContext { return dispatch_get_main_queue(); }
- (NSManagedObjectContext *)newBackgroundContext { return __new_serial_queue(0); }
@end

// URL sessions. A task is taken to be resumed, and to end once.

@interface NSURLSession : NSObject {
    id __delegate;
}
@end

static id __reply_later(NSURLSession *session, __reply reply) {
    __submit_later(__queue_of(session), ^{ reply(__any(), __any(), __any()); });
    return __any();
}

static id __tell_delegate(NSURLSession *session, SEL progress) {
    id delegate = session->__delegate;
    id task = __any();
    if (__is_tracked(delegate)) {
        __submit_later(__queue_of(session), ^{
            if (__any())
                __perform(delegate, @selector(URLSession:task:willPerformHTTPRedirection:newRequest:completionHandler:),
                          session, task, __any(), __any(), __any());
            __perform(delegate, progress, session, task, __any());
            __perform(delegate, @selector(URLSession:task:didCompleteWithError:), session, task, __any());
        });
    }
    return task;
}

static id __fetch_data(NSURLSession *session) {
    return __tell_delegate(session, @selector(URLSession:dataTask:didReceiveData:));
}

static id __download(NSURLSession *session) {
    return __tell_delegate(session, @selector(URLSession:downloadTask:didFinishDownloadingToURL:));
}

@implementation NSURLSession
+ (NSURLSession *)sharedSession { return __named_queue("NSURLSession.sharedSession"); }

+ (NSURLSession *)sessionWithConfiguration:(id)configuration {
    return [self sessionWithConfiguration:configuration delegate:nil delegateQueue:nil];
}

+ (NSURLSession *)sessionWithConfiguration:(id)configuration delegate:(id)delegate delegateQueue:(id)queue {
    NSURLSession *session = [self alloc];
    session->__delegate = delegate;
    ((struct __runner *)session)->__queue = __is_nil(queue) ? __new_serial_queue(0) : __queue_of(queue);
    return session;
}

- (NSOperationQueue *)delegateQueue { return __queue_of(self); }

- (id)dataTaskWithURL:(id)url completionHandler:(__reply)reply { return __reply_later(self, reply); }
- (id)dataTaskWithRequest:(id)request completionHandler:(__reply)reply { return __reply_later(self, reply); }
- (id)downloadTaskWithURL:(id)url completionHandler:(__reply)reply { return __reply_later(self, reply); }
- (id)downloadTaskWithRequest:(id)request completionHandler:(__reply)reply { return __reply_later(self, reply); }
- (id)downloadTaskWithResumeData:(id)data completionHandler:(__reply)reply { return __reply_later(self, reply); }

- (id)uploadTaskWithRequest:(id)request fromData:(id)data completionHandler:(__reply)reply {
    return __reply_later(self, reply);
}

- (id)uploadTaskWithRequest:(id)request fromFile:(id)file completionHandler:(__reply)reply {
    return __reply_later(self, reply);
}

- (void)getTasksWithCompletionHandler:(__reply)reply { __reply_later(self, reply); }
- (void)getAllTasksWithCompletionHandler:(__reply)reply { __reply_later(self, reply); }
- (void)flushWithCompletionHandler:(__reply)reply { __reply_later(self, reply); }

- (id)dataTaskWithURL:(id)url { return __fetch_data(self); }
- (id)dataTaskWithRequest:(id)request { return __fetch_data(self); }
- (id)uploadTaskWithRequest:(id)request fromData:(id)data { return __fetch_data(self); }
- (id)uploadTaskWithRequest:(id)request fromFile:(id)file { return __fetch_data(self); }
- (id)downloadTaskWithURL:(id)url { return __download(self); }
- (id)downloadTaskWithRequest:(id)request { return __download(self); }
- (id)downloadTaskWithResumeData:(id)data { return __download(self); }
@end
