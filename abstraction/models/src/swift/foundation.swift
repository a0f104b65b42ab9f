// Locks, and the Swift names of the classes that the Objective-C library models.

protocol NSLocking {
    func lock()
    func unlock()
}

extension NSLocking {
    func withLock<T>(_ body: () throws -> T) rethrows -> T {
        lock()
        let result = body()
        unlock()
        return result
    }
}

@objc(NSLock) class NSLock: NSLocking {
    init()
    @objc(tryLock) func `try`() -> Bool
    @objc(lockBeforeDate:) func lock(before limit: Date) -> Bool
}

@objc(NSRecursiveLock) class NSRecursiveLock: NSLocking {
    init()
    @objc(tryLock) func `try`() -> Bool
    @objc(lockBeforeDate:) func lock(before limit: Date) -> Bool
}

@objc(NSCondition) class NSCondition: NSLocking {
    init()
    func wait()
    @objc(waitUntilDate:) func wait(until limit: Date) -> Bool
    func signal()
    func broadcast()
}

@objc(NSConditionLock) class NSConditionLock: NSLocking {
    init()
    init(condition: Int)
    var condition: Int
    @objc(tryLock) func `try`() -> Bool
    @objc(lockWhenCondition:) func lock(whenCondition condition: Int)
    @objc(lockWhenCondition:beforeDate:) func lock(whenCondition condition: Int, before limit: Date) -> Bool
    func unlock(withCondition condition: Int)
}

class Mutex<State> {
    var state: State = 0

    init() {}
    init(_ state: State) { self.state = state }
    init(initialState: State) { state = initialState }
    init(uncheckedState: State) { state = uncheckedState }
    func lock() { __lock(self) }
    func unlock() { __unlock(self) }
    func lockIfAvailable() -> Bool { __try_lock(self) }

    func withLock<T>(_ body: (inout State) throws -> T) rethrows -> T {
        __lock(self)
        return lend(body)
    }

    // The flow follows a write through a pointer to a variable, and not one to a model's field.
    @inline(__always) func lend<T>(_ body: (inout State) throws -> T) -> T {
        var lent = state
        let result = body(&lent)
        state = lent
        __unlock(self)
        return result
    }

    func withLockUnchecked<T>(_ body: (inout State) throws -> T) rethrows -> T { withLock(body) }

    func withLockedValue<T>(_ body: (inout State) throws -> T) rethrows -> T { withLock(body) }
    func withLockVoid(_ body: (inout State) throws -> Void) rethrows { withLock(body) }

    func withLockIfAvailable<T>(_ body: (inout State) throws -> T) rethrows -> T? {
        guard __try_lock(self) else { return nil }
        return lend(body)
    }
}

typealias OSAllocatedUnfairLock<State> = Mutex<State>

// A task is never interrupted between two of these statements.
class Atomic<Value> {
    var value: Value = 0

    init(_ first: Value) { value = first }
    func load(ordering: Any) -> Value { value }
    func store(_ new: Value, ordering: Any) { value = new }

    func exchange(_ new: Value, ordering: Any) -> Value {
        let old = value
        value = new
        return old
    }

    func compareExchange(expected: Value, desired: Value, ordering: Any = 0, successOrdering: Any = 0,
                         failureOrdering: Any = 0) -> (exchanged: Bool, original: Value) {
        value == expected ? (true, exchange(desired, ordering: 0)) : (false, value)
    }

    func weakCompareExchange(expected: Value, desired: Value, ordering: Any = 0, successOrdering: Any = 0,
                             failureOrdering: Any = 0) -> (exchanged: Bool, original: Value) {
        compareExchange(expected: expected, desired: desired)
    }

    func add(_ step: Value, ordering: Any) -> (oldValue: Value, newValue: Value) { (exchange(value + step, ordering: 0), value) }
    func subtract(_ step: Value, ordering: Any) -> (oldValue: Value, newValue: Value) { add(0 - step, ordering: 0) }
    func wrappingAdd(_ step: Value, ordering: Any) -> (oldValue: Value, newValue: Value) { add(step, ordering: 0) }
    func wrappingSubtract(_ step: Value, ordering: Any) -> (oldValue: Value, newValue: Value) { add(0 - step, ordering: 0) }
    func wrappingIncrement(by step: Value = 1, ordering: Any) { value = value + step }
    func wrappingDecrement(by step: Value = 1, ordering: Any) { value = value - step }
    func loadThenWrappingIncrement(by step: Value = 1, ordering: Any) -> Value { add(step, ordering: 0).0 }
    func loadThenWrappingDecrement(by step: Value = 1, ordering: Any) -> Value { add(0 - step, ordering: 0).0 }
    func wrappingIncrementThenLoad(by step: Value = 1, ordering: Any) -> Value { add(step, ordering: 0).1 }
    func wrappingDecrementThenLoad(by step: Value = 1, ordering: Any) -> Value { add(0 - step, ordering: 0).1 }
}

typealias ManagedAtomic<Value> = Atomic<Value>

extension __Unknown {
    // Only a closure with no parameter is sure not to be for a box that lends its state.
    @picky func withLock<T>(_ body: @exact () throws -> T) rethrows -> T { (self as NSLocking).withLock(body) }

    // A URL session's task is known by its number, which never changes.
    @inline(__always) var taskIdentifier: Int { __same(self) }

    @objc(performSelector:withObject:) func perform(_ selector: Selector, with object: Any?) -> Any?
    @objc(performSelector:withObject:afterDelay:) func perform(_ selector: Selector, with object: Any?, afterDelay: Double)

    @objc(performSelector:onThread:withObject:waitUntilDone:)
    func perform(_ selector: Selector, on thread: Thread, with object: Any?, waitUntilDone: Bool, modes: Any = 0)

    @objc(performSelectorOnMainThread:withObject:waitUntilDone:)
    func performSelector(onMainThread selector: Selector, with object: Any?, waitUntilDone: Bool, modes: Any = 0)

    @objc(performSelectorInBackground:withObject:) func performSelector(inBackground selector: Selector, with object: Any?)
}

// A key path of one property, which is passed as that property's name.
struct __KeyName {}

extension __Unknown {
    @picky func observe(_ key: __KeyName, options: Any = 0, changeHandler handler: (Any, Any) -> Void) -> __Subscription {
        guard __is_tracked(self) else { return __subscribe_outside(handler) }
        let subscription = __Subscription()
        __store(__observers_of(key, self)) { [unowned subscription] in
            if !subscription.isCancelled, __is_owned(subscription) { handler(self, __any()) }
        }
        return subscription
    }
}

struct Selector {
    @_silgen_name("NSSelectorFromString") init(_ name: String)
}

@objc(NSThread) class Thread {
    init()
    init(block: @Sendable () -> Void)
    init(target: Any, selector: Selector, object: Any?)
    @_silgen_name("pthread_main_np") static var isMainThread: Bool
    @objc(isMainThread) var isMainThread: Bool
    @objc(mainThread) static var main: Thread
    @objc(currentThread) static var current: Thread
    @objc(sleepForTimeInterval:) static func sleep(forTimeInterval interval: Double)
    @objc(sleepUntilDate:) static func sleep(until limit: Date)
    @objc(detachNewThreadWithBlock:) static func detachNewThread(_ block: @Sendable () -> Void)
    @objc(detachNewThreadSelector:toTarget:withObject:) static func detachNewThreadSelector(_: Selector, toTarget: Any, with: Any?)
    func start()
    @inline(__always) var isCancelled: Bool { __untracked() }
}

@objc(NSRunLoop) class RunLoop {
    @objc(mainRunLoop) static var main: RunLoop
    @objc(currentRunLoop) static var current: RunLoop
    func run()
    @objc(runUntilDate:) func run(until limit: Date)
    @objc(runMode:beforeDate:) func run(mode: Mode, before limit: Date) -> Bool
    @objc(performBlock:) func perform(_ block: @Sendable () -> Void)
    @objc(addTimer:forMode:) func add(_ timer: Timer, forMode mode: Mode)
}

@objc(NSTimer) class Timer {
    @inline(__always) init(timeInterval: Double, repeats: Bool, block: @Sendable (Timer) -> Void) {
        __send(Timer.self, "timerWithTimeInterval:repeats:block:", timeInterval, repeats, block)
    }

    @inline(__always) init(timeInterval: Double, target: Any, selector: Selector, userInfo: Any?, repeats: Bool) {
        __send(Timer.self, "timerWithTimeInterval:target:selector:userInfo:repeats:", 0, target, selector, userInfo, repeats)
    }

    static func scheduledTimer(withTimeInterval: Double, repeats: Bool, block: @Sendable (Timer) -> Void) -> Timer
    static func scheduledTimer(timeInterval: Double, target: Any, selector: Selector, userInfo: Any?, repeats: Bool) -> Timer
    func fire()
    func invalidate()
}

@objc(NSOperation) class Operation {
    init()
    func start()
    func main()
    @inline(__always) var isCancelled: Bool { __untracked() }
    func waitUntilFinished()
}

@objc(NSBlockOperation) class BlockOperation: Operation {
    @inline(__always) init(block: @Sendable () -> Void) { __send(BlockOperation.self, "blockOperationWithBlock:", block) }
    func addExecutionBlock(_ block: @Sendable () -> Void)
}

@objc(NSOperationQueue) class OperationQueue {
    init()
    @objc(mainQueue) static var main: OperationQueue
    @objc(currentQueue) static var current: OperationQueue?
    var maxConcurrentOperationCount: Int
    var underlyingQueue: DispatchQueue?
    var isSuspended: Bool
    func addOperation(_ operation: Operation)
    @objc(addOperationWithBlock:) func addOperation(_ block: @Sendable () -> Void)
    func addOperations(_ operations: [Operation], waitUntilFinished: Bool)
    func addBarrierBlock(_ block: @Sendable () -> Void)
    func waitUntilAllOperationsAreFinished()
}

@objc(NSManagedObjectContext) class NSManagedObjectContext {
    struct ConcurrencyType {
        static let privateQueueConcurrencyType: ConcurrencyType = 1
        static let mainQueueConcurrencyType: ConcurrencyType = 2
    }

    init(concurrencyType: ConcurrencyType)
    @objc(performBlock:) func perform(_ block: @Sendable () -> Void)

    func perform<T>(_ block: @Sendable () throws -> T) async rethrows -> T { performAndWait(block) }

    func performAndWait<T>(_ block: () throws -> T) rethrows -> T {
        var result: T
        __send(self, "performBlockAndWait:") { result = block() }
        return result
    }
}

@objc(NSPersistentContainer) class NSPersistentContainer {
    var viewContext: NSManagedObjectContext
    func newBackgroundContext() -> NSManagedObjectContext

    func performBackgroundTask(_ work: @Sendable (NSManagedObjectContext) -> Void) {
        let context = NSManagedObjectContext(concurrencyType: .privateQueueConcurrencyType)
        context.perform { work(context) }
    }
}

typealias __Reply = @Sendable (Data?, URLResponse?, Error?) -> Void

@objc(NSURLSession) class URLSession {
    @objc(sharedSession) static var shared: URLSession

    @inline(__always) init(configuration: URLSessionConfiguration, delegate: Any? = nil, delegateQueue: OperationQueue? = nil) {
        __send(URLSession.self, "sessionWithConfiguration:delegate:delegateQueue:", configuration, delegate, delegateQueue)
    }

    var delegateQueue: OperationQueue
    @objc(dataTaskWithRequest:) func dataTask(with request: Any) -> URLSessionTask
    @objc(downloadTaskWithRequest:) func downloadTask(with request: Any) -> URLSessionTask

    @inline(__always) func webSocketTask(with request: Any, protocols: Any = 0) -> URLSessionWebSocketTask {
        URLSessionWebSocketTask(delegateQueue)
    }

    // A reply has either its data and its response, or an error.
    @inline(__always) func dataTask(with request: Any, completionHandler reply: __Reply) -> URLSessionTask {
        __send(self, "dataTaskWithRequest:completionHandler:", request) { (data: Data, response: URLResponse, error: Error) in
            if __any() { reply(data, response, nil) } else { reply(nil, nil, error) }
        }
    }

    @inline(__always) func downloadTask(with request: Any, completionHandler: __Reply) -> URLSessionTask {
        dataTask(with: request, completionHandler: completionHandler)
    }

    @inline(__always) func uploadTask(with request: Any, from data: Any?, completionHandler: __Reply) -> URLSessionTask {
        dataTask(with: request, completionHandler: completionHandler)
    }
}

// Once a socket has failed, every read of it fails at once.
class URLSessionWebSocketTask {
    var queue: OperationQueue = 0
    var hasFailed = false

    init(_ queue: OperationQueue) { self.queue = queue }

    func receive(completionHandler reply: @Sendable (Result<Message, Error>) -> Void) {
        let answer = {
            if !hasFailed, __any() { hasFailed = true }
            reply(hasFailed ? .failure(__any()) : .success(__any()))
        }
        if hasFailed { __lasts() }
        if hasFailed { dispatch_async(queue, answer) } else { __submit_later(queue, answer) }
    }

    func receive() async throws -> Message {
        if !hasFailed {
            poll()
            if __any() { hasFailed = true }
        }
        if hasFailed { throw __any() }
        return __any()
    }
}

@objc(NSNotification) struct Notification {
    struct Name {
        @inline(__always) init(_ name: String) { __same(name) }
        @inline(__always) init(rawValue: String) { __same(rawValue) }
        @inline(__always) var rawValue: String { __same(self) }
    }

    init(name: Name, object: Any? = nil, userInfo: [AnyHashable: Any]? = nil)
    var name: Name
    var object: Any?
    var userInfo: [AnyHashable: Any]?
}

typealias NSNotification = Notification

@objc(NSNotificationCenter) class NotificationCenter {
    @objc(defaultCenter) static var `default`: NotificationCenter
    func addObserver(_ observer: Any, selector: Selector, name: Notification.Name?, object: Any?)

    @objc(addObserverForName:object:queue:usingBlock:)
    func addObserver(forName: Notification.Name?, object: Any?, queue: OperationQueue?, using: @Sendable (Notification) -> Void) -> Any

    @objc(removeObserver:name:object:) func removeObserver(_ observer: Any, name: Notification.Name? = nil, object: Any? = nil)

    @inline(__always) func publisher(for name: Notification.Name, object: Any? = nil) -> __Subject<Notification> {
        let subject = __Subject<Notification>()
        addObserver(forName: name, object: object, queue: nil) { subject.send($0) }
        // Outside code may post it too.
        __keep(subject)
        return subject
    }

    @objc(postNotification:) func post(_ notification: Notification)

    @objc(postNotificationName:object:userInfo:)
    func post(name: Notification.Name, object: Any?, userInfo: [AnyHashable: Any]? = nil)
}

// NSFileCoordinator.h: the accessor runs before the call returns, unless an error comes back.
class NSFileCoordinator {
    init(filePresenter: Any? = nil) {}

    @inline(__always) func coordinate(readingItemAt: Any = 0, options: Any = 0, writingItemAt: Any = 0, options writing: Any = 0,
                                      error: inout NSError?, byAccessor accessor: (URL) -> Void) {
        if __any() { accessor(__any()) } else { error = NSError() }
    }
}

// Network's objects call their handlers on the queue that they are started on, any number of times.

class __Monitor {
    var pathUpdateHandler: (@Sendable (Any) -> Void)? = nil
    var stateUpdateHandler: (@Sendable (Any) -> Void)? = nil
    var newConnectionHandler: (@Sendable (Any) -> Void)? = nil

    init(requiredInterfaceType: Any = 0, to: Any = 0, host: Any = 0, port: Any = 0, using: Any = 0, on: Any = 0) {}

    func start(queue: DispatchQueue) {
        __keep(self)
        __submit_later(queue) {
            pathUpdateHandler?(__any())
            stateUpdateHandler?(__any())
            newConnectionHandler?(__any())
        }
    }
}

typealias NWPathMonitor = __Monitor
typealias NWConnection = __Monitor
typealias NWListener = __Monitor
