// The Dispatch module, in terms of its C functions. A closure that throws returns its error, which passes through as
// its result would.

struct DispatchTime {
    static let distantFuture: DispatchTime = -1
    @_silgen_name("now") static func now() -> DispatchTime
}

typealias DispatchWallTime = DispatchTime

struct DispatchTimeInterval {
    static let never: DispatchTimeInterval = -1
}

struct DispatchQoS {
    static let userInteractive: DispatchQoS = 33
    static let userInitiated: DispatchQoS = 25
    static let utility: DispatchQoS = 17
    static let background: DispatchQoS = 9
}

enum DispatchTimeoutResult {
    case success
    case timedOut
}

@options struct DispatchWorkItemFlags {
    static let barrier: DispatchWorkItemFlags = 1
    static let detached: DispatchWorkItemFlags = 2
    static let assignCurrentContext: DispatchWorkItemFlags = 4
    static let noQoS: DispatchWorkItemFlags = 8
    static let inheritQoS: DispatchWorkItemFlags = 16
    static let enforceQoS: DispatchWorkItemFlags = 32
}

class DispatchSpecificKey<Value> {
    init() {}
}

protocol __Suspendable {}

extension __Suspendable {
    @_silgen_name("dispatch_suspend") func suspend()
    @_silgen_name("dispatch_resume") func resume()
    @_silgen_name("dispatch_activate") func activate()
    @_silgen_name("dispatch_set_target_queue") func setTarget(queue: DispatchQueue?)
}

@declared(dispatch_queue_t) class DispatchQueue: __Suspendable {
    @options struct Attributes {
        static let concurrent: Attributes = 1
        static let initiallyInactive: Attributes = 2
    }

    @inline(__always) init(label: String, qos: DispatchQoS = 0, attributes: Attributes = 0,
                           autoreleaseFrequency: AutoreleaseFrequency = 0, target: DispatchQueue? = nil) {
        let queue: DispatchQueue = dispatch_queue_create(label, dispatch_queue_attr_make_with_qos_class(attributes, qos, 0))
        if let target { __retarget(queue, target) }
        return queue
    }

    @_silgen_name("dispatch_get_main_queue") static var main: DispatchQueue
    @_silgen_name("dispatch_get_global_queue") static func global(qos: DispatchQoS = 0) -> DispatchQueue
    @_silgen_name("dispatch_get_global_queue") static func global(priority: GlobalQueuePriority) -> DispatchQueue
    @_silgen_name("dispatch_queue_get_label") var label: String

    @inline(__always) static func concurrentPerform(iterations: Int, execute work: (Int) -> Void) {
        dispatch_apply(iterations, dispatch_get_global_queue(0, 0), work)
    }

    // A key's value is never taken for a zero that may be nil.
    @_silgen_name("dispatch_get_specific") static func getSpecific(key: Any) -> Any?
    @_silgen_name("objc_getAssociatedObject") func getSpecific(key: Any) -> Any?
    @_silgen_name("dispatch_queue_set_specific") func setSpecific<Value>(key: DispatchSpecificKey<Value>, value: Value?)

    @inline(__always) func async(group: DispatchGroup? = nil, qos: DispatchQoS = 0, flags: DispatchWorkItemFlags = 0,
                                 execute work: @Sendable () -> Void) {
        if let group, flags & 1 != 0 {
            dispatch_group_enter(group)
            dispatch_barrier_async(self) {
                work()
                dispatch_group_leave(group)
            }
        } else if let group {
            dispatch_group_async(group, self, work)
        } else if flags & 1 != 0 {
            dispatch_barrier_async(self, work)
        } else {
            dispatch_async(self, work)
        }
    }

    @inline(__always) func asyncAfter(deadline: DispatchTime, qos: DispatchQoS = 0, flags: DispatchWorkItemFlags = 0,
                                      execute work: @Sendable () -> Void) {
        if flags & 1 != 0 {
            dispatch_after(deadline, dispatch_get_global_queue(0, 0)) { dispatch_barrier_async(self, work) }
        } else {
            dispatch_after(deadline, self, work)
        }
    }

    @inline(__always) func asyncAfter(wallDeadline: DispatchTime, qos: DispatchQoS = 0, flags: DispatchWorkItemFlags = 0,
                                      execute work: @Sendable () -> Void) {
        asyncAfter(deadline: wallDeadline, flags: flags, execute: work)
    }

    // As one of Combine's schedulers.
    @inline(__always) func schedule(options: Any? = nil, _ work: @Sendable () -> Void) { dispatch_async(self, work) }

    func sync<T>(flags: DispatchWorkItemFlags = 0, execute work: () throws -> T) rethrows -> T {
        var result: T
        if flags & 1 != 0 {
            dispatch_barrier_sync(self) { result = work() }
        } else {
            dispatch_sync(self) { result = work() }
        }
        return result
    }

    func asyncAndWait<T>(flags: DispatchWorkItemFlags = 0, execute work: () throws -> T) rethrows -> T {
        sync(flags: flags, execute: work)
    }
}

typealias DispatchSerialQueue = DispatchQueue
typealias dispatch_queue_t = DispatchQueue
typealias dispatch_block_t = () -> Void

@inline(__always) func dispatchMain() { dispatch_main() }
@inline(__always) func __dispatch_queue_get_label(_ queue: DispatchQueue?) -> Any { dispatch_queue_get_label(queue) }

protocol __Awaitable {}

extension __Awaitable {
    @inline(__always) func wait() { dispatch_semaphore_wait(self, -1) }

    @inline(__always) func wait(timeout: DispatchTime) -> DispatchTimeoutResult {
        dispatch_semaphore_wait(self, timeout) == 0 ? .success : .timedOut
    }

    @inline(__always) func wait(wallTimeout: DispatchTime) -> DispatchTimeoutResult { wait(timeout: wallTimeout) }
}

@declared(dispatch_semaphore_t) class DispatchSemaphore: __Awaitable {
    @_silgen_name("dispatch_semaphore_create") init(value: Int)
    @_silgen_name("dispatch_semaphore_signal") func signal() -> Int
}

@declared(dispatch_group_t) class DispatchGroup: __Awaitable {
    @_silgen_name("dispatch_group_create") init()
    @_silgen_name("dispatch_group_enter") func enter()
    @_silgen_name("dispatch_group_leave") func leave()

    @inline(__always) func notify(qos: DispatchQoS = 0, flags: DispatchWorkItemFlags = 0, queue: DispatchQueue,
                                  execute work: @Sendable () -> Void) {
        dispatch_group_notify(self, queue, work)
    }

    @_silgen_name("dispatch_group_notify") func notify(queue: DispatchQueue, work: DispatchWorkItem)
}

typealias dispatch_semaphore_t = DispatchSemaphore
typealias dispatch_group_t = DispatchGroup

// A work item is a block.
@declared(dispatch_block_t) class DispatchWorkItem {
    @inline(__always) init(qos: DispatchQoS = 0, flags: DispatchWorkItemFlags = 0, block: @Sendable () -> Void) {
        dispatch_block_create(flags, block)
    }

    @inline(__always) func perform() { (self as () -> Void)() }
    @_silgen_name("dispatch_block_cancel") func cancel()
    @_silgen_name("dispatch_block_testcancel") var isCancelled: Bool
    @inline(__always) func wait() { dispatch_block_wait(self, -1) }

    @inline(__always) func wait(timeout: DispatchTime) -> DispatchTimeoutResult {
        dispatch_block_wait(self, timeout) == 0 ? .success : .timedOut
    }

    @inline(__always) func notify(qos: DispatchQoS = 0, flags: DispatchWorkItemFlags = 0, queue: DispatchQueue,
                                  execute work: @Sendable () -> Void) {
        dispatch_block_notify(self, queue, work)
    }
}

@declared(dispatch_source_t) class DispatchSource: __Suspendable {
    @inline(__always) static func makeTimerSource(flags: TimerFlags = 0, queue: DispatchQueue? = nil) -> DispatchSource {
        dispatch_source_create(DISPATCH_SOURCE_TYPE_TIMER, 0, 0, queue)
    }

    @inline(__always) static func makeUserDataAddSource(queue: DispatchQueue? = nil) -> DispatchSource {
        dispatch_source_create(DISPATCH_SOURCE_TYPE_DATA_ADD, 0, 0, queue)
    }

    @inline(__always) static func makeUserDataOrSource(queue: DispatchQueue? = nil) -> DispatchSource {
        dispatch_source_create(DISPATCH_SOURCE_TYPE_DATA_OR, 0, 0, queue)
    }

    @inline(__always) static func __watching(_ queue: DispatchQueue?) -> DispatchSource {
        dispatch_source_create(DISPATCH_SOURCE_TYPE_READ, 0, 0, queue)
    }

    @inline(__always) static func makeReadSource(fileDescriptor: Int, queue: DispatchQueue? = nil) -> DispatchSource {
        __watching(queue)
    }

    @inline(__always) static func makeWriteSource(fileDescriptor: Int, queue: DispatchQueue? = nil) -> DispatchSource {
        __watching(queue)
    }

    @inline(__always) static func makeSignalSource(signal: Int, queue: DispatchQueue? = nil) -> DispatchSource {
        __watching(queue)
    }

    @inline(__always) static func makeProcessSource(identifier: Int, eventMask: ProcessEvent,
                                                    queue: DispatchQueue? = nil) -> DispatchSource {
        __watching(queue)
    }

    @inline(__always) static func makeFileSystemObjectSource(fileDescriptor: Int, eventMask: FileSystemEvent,
                                                             queue: DispatchQueue? = nil) -> DispatchSource {
        __watching(queue)
    }

    @inline(__always) static func makeMemoryPressureSource(eventMask: MemoryPressureEvent,
                                                           queue: DispatchQueue? = nil) -> DispatchSource {
        __watching(queue)
    }

    @inline(__always) func setEventHandler(qos: DispatchQoS = 0, flags: Any = 0, handler: (@Sendable () -> Void)?) {
        dispatch_source_set_event_handler(self, handler)
    }

    @inline(__always) func setCancelHandler(qos: DispatchQoS = 0, flags: Any = 0, handler: (@Sendable () -> Void)?) {
        dispatch_source_set_cancel_handler(self, handler)
    }

    @_silgen_name("dispatch_source_set_timer")
    func schedule(deadline: DispatchTime, repeating: DispatchTimeInterval = -1, leeway: DispatchTimeInterval = 0)
    @_silgen_name("dispatch_source_set_timer")
    func schedule(wallDeadline: DispatchTime, repeating: DispatchTimeInterval = -1, leeway: DispatchTimeInterval = 0)
    @_silgen_name("dispatch_source_merge_data") func add(data: Int)
    @_silgen_name("dispatch_source_merge_data") func or(data: Int)
    @_silgen_name("dispatch_source_cancel") func cancel()
    @_silgen_name("dispatch_source_testcancel") var isCancelled: Bool
}

typealias DispatchSourceProtocol = DispatchSource
typealias DispatchSourceTimer = DispatchSource
typealias DispatchSourceRead = DispatchSource
typealias DispatchSourceWrite = DispatchSource
typealias DispatchSourceSignal = DispatchSource
typealias DispatchSourceProcess = DispatchSource
typealias DispatchSourceFileSystemObject = DispatchSource
typealias DispatchSourceMemoryPressure = DispatchSource
typealias DispatchSourceUserDataAdd = DispatchSource
typealias DispatchSourceUserDataOr = DispatchSource

// A queue, a semaphore or a group also answers these as messages, where the tree has methods of the same names.
extension __Unknown {
    func sync<T>(execute work: () throws -> T) rethrows -> T { (self as DispatchQueue).sync(execute: work) }

    func sync<T>(flags: DispatchWorkItemFlags, execute work: () throws -> T) rethrows -> T {
        (self as DispatchQueue).sync(flags: flags, execute: work)
    }

    func async(execute work: @Sendable () -> Void) { dispatch_async(self, work) }

    func async(flags: DispatchWorkItemFlags, execute work: @Sendable () -> Void) {
        (self as DispatchQueue).async(flags: flags, execute: work)
    }

    func asyncAfter(deadline: DispatchTime, execute work: @Sendable () -> Void) { dispatch_after(deadline, self, work) }
    func enter() { dispatch_group_enter(self) }
    func leave() { dispatch_group_leave(self) }
    func notify(queue: DispatchQueue, execute work: @Sendable () -> Void) { dispatch_group_notify(self, queue, work) }

    func signal() {
        if __is_counter(self) { dispatch_semaphore_signal(self) } else { __send(self, "signal") }
    }

    func wait() -> Any {
        guard __is_counter(self) else { return __send(self, "wait") }
        return dispatch_semaphore_wait(self, -1)
    }
}
