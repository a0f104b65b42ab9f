// Tasks and actors. A task is a thread of its own, and an actor a serial queue that it leaves at each `await`. An
// `async` function first moves to its actor, or to none, unless it is `@nonsending`.

func __run_on_actor<T>(_ executor: DispatchQueue, _ work: () -> T) -> T {
    var result: T
    __hop(executor) { result = work() }
    return result
}

func __resume_on(_ executor: DispatchQueue) { __hop(executor) {} }

func __await_outside() async { __suspends() }

struct MainActor {
    @nonsending static func run<T>(resultType: Any = 0, body: @MainActor () throws -> T) async rethrows -> T {
        __run_on_actor(dispatch_get_main_queue(), body)
    }

    @inline(__always) static func assumeIsolated<T>(_ operation: @MainActor () throws -> T) rethrows -> T {
        precondition(pthread_main_np())
        return try operation()
    }
}

var __latest_task: Any? = nil

class Task<Success, Failure> {
    var unfinished: DispatchGroup = dispatch_group_create()
    var outcome: Success = 0
    var isCancelled = false
    var onCancel: (() -> Void)? = nil

    init() {}

    // Its closure is not `@Sendable`, and so keeps the actor of the code around it.
    init(name: String? = nil, priority: TaskPriority? = nil, operation: () async throws -> Success) { start(operation) }

    static func detached(name: String? = nil, priority: TaskPriority? = nil,
                         operation: @Sendable () async throws -> Success) -> Task<Success, Failure> {
        let task = Task()
        task.start(operation)
        return task
    }

    func start(_ operation: () -> Success) {
        __latest_task = self
        dispatch_group_async(unfinished, dispatch_get_global_queue(0, 0)) {
            __task_storage().pointee = self
            outcome = operation()
        }
    }

    var value: Success {
        get async throws {
            dispatch_group_wait(unfinished, -1)
            return outcome
        }
    }

    var result: Result<Success, Failure> {
        get async { await Result { try await value } }
    }

    func cancel() {
        isCancelled = true
        let handler = onCancel
        onCancel = nil
        handler?()
    }

    // The flow does not follow a task's storage, so it is shown any task on a branch that no run takes.
    static var __current: Task? { __is_counter(0) ? __latest_task : __task_storage().pointee }
    static var isCancelled: Bool { __current?.isCancelled ?? false }

    static func checkCancellation() throws {
        if Task.isCancelled { throw CancellationError() }
    }

    static func yield() async { __pace() }

    static func sleep(nanoseconds: Int) async throws {
        __suspends()
        __pace()
        try checkCancellation()
    }

    static func sleep(for duration: Duration, tolerance: Duration? = nil, clock: Clock = 0) async throws {
        try await sleep(nanoseconds: 1)
    }

    static func sleep(until deadline: Instant, tolerance: Duration? = nil, clock: Clock = 0) async throws {
        try await sleep(nanoseconds: 1)
    }
}

func __start_child(_ work: () -> Any) -> Task { Task(operation: work) }

@nonsending func __join_child(_ task: Task) async -> Any { await task.value }

// The runtime locks a task's status while it runs the handlers of its cancellation, and to resume it.
class __Status {
    init() {}
}

var __statuses: [Any: __Status] = [:]

@nonsending func withTaskCancellationHandler<T>(operation: @nonsending () async throws -> T,
                                                onCancel handler: @Sendable () -> Void) async rethrows -> T {
    let task = Task.__current
    let outer = task?.onCancel
    let status = __Status()
    let cancel = {
        __lock_recursive(status)
        handler()
        __unlock(status)
    }
    task?.onCancel = {
        outer?()
        cancel()
    }
    // Whoever called from outside may cancel at any time.
    if task == nil { __cancelled_outside(cancel) } else if Task.isCancelled { handler() }
    __statuses[__task_storage()] = status
    let result = await operation()
    __statuses[__task_storage()] = nil
    task?.onCancel = outer
    return result
}

// The children of a group are cancelled together. Which of them has ended, and with what, is not followed.
class TaskGroup<Child> {
    var unfinished: DispatchGroup = dispatch_group_create()
    var children: [Task] = []

    init() {}

    func addTask(name: String? = nil, priority: TaskPriority? = nil, operation: @Sendable () async throws -> Child) {
        let child = Task()
        child.unfinished = unfinished
        __send(children, "addObject:", child)
        child.start(operation)
    }

    func addTaskUnlessCancelled(priority: TaskPriority? = nil, operation: @Sendable () async throws -> Child) -> Bool {
        addTask(operation: operation)
        return true
    }

    func next() async -> Child? {
        __pace()
        return __any()
    }

    func waitForAll() async { dispatch_group_wait(unfinished, -1) }

    func cancelAll() {
        for child in children { child.cancel() }
    }
}

typealias ThrowingTaskGroup<Child, Failure> = TaskGroup<Child>

@nonsending func withTaskGroup<Child, T>(of: Child.Type = 0, returning: T.Type = 0,
                                         body: @nonsending (inout TaskGroup<Child>) async throws -> T) async rethrows -> T {
    var group = TaskGroup()
    let result = await body(&group)
    if __is_thrown(result) { group.cancelAll() }
    await group.waitForAll()
    return result
}

@nonsending func withThrowingTaskGroup<Child, T>(of: Child.Type = 0, returning: T.Type = 0,
                                                 body: @nonsending (inout TaskGroup<Child>) async throws -> T) async rethrows -> T {
    await withTaskGroup(body: body)
}

// A continuation is a group with one member until it is resumed, so that a second resumption ends the process.
class CheckedContinuation<T, Failure> {
    var suspended: DispatchGroup = dispatch_group_create()
    var outcome: T = 0
    var maker: Any = __task_storage()
    var status: __Status? = __statuses[__task_storage()]

    init() { dispatch_group_enter(suspended) }

    func resume() {
        if let status, __task_storage() !== maker {
            __lock_recursive(status)
            __unlock(status)
        }
        dispatch_group_leave(suspended)
    }

    func resume(returning value: T) {
        outcome = value
        resume()
    }

    func resume(throwing error: Error) { resume(returning: { throw error }()) }
    func resume(with result: Result<T, Failure>) { resume(returning: { try result.get() }()) }

    func __resumed() async -> T {
        dispatch_group_wait(suspended, -1)
        return outcome
    }
}

typealias UnsafeContinuation<T, Failure> = CheckedContinuation<T, Failure>

@nonsending func withCheckedContinuation<T>(function: String = "", _ body: (CheckedContinuation<T, Never>) -> Void) async -> T {
    let continuation = CheckedContinuation()
    body(continuation)
    return await continuation.__resumed()
}

@nonsending func withUnsafeContinuation<T>(_ body: (CheckedContinuation<T, Never>) -> Void) async -> T {
    await withCheckedContinuation(body)
}

@nonsending func withCheckedThrowingContinuation<T>(function: String = "",
                                                    _ body: (CheckedContinuation<T, Error>) -> Void) async throws -> T {
    await withCheckedContinuation(body)
}

@nonsending func withUnsafeThrowingContinuation<T>(_ body: (CheckedContinuation<T, Error>) -> Void) async throws -> T {
    await withCheckedContinuation(body)
}

// A stream is its continuation. It runs its closure at once, and its termination handler when it is finished. What it
// yields is not followed.
struct AsyncStream<Element> {
    class Continuation {
        var handler: (@Sendable (Termination) -> Void)? = nil
        var maker: Any = __task_storage()
        // Only a stream that a task of its own feeds is taken to be meant to end.
        var isAwaited = false
        var unfinished: DispatchGroup = dispatch_group_create()

        init() {}

        var onTermination: (@Sendable (Termination) -> Void)? {
            get { handler }
            set {
                handler = newValue
                __cancelled_outside { if !isAwaited { cancel() } }
            }
        }

        func yield(_ value: Element = ()) -> YieldResult {
            wakeConsumer()
            return __send(__any(), "yield:", value)
        }

        func finish(throwing error: Error? = nil) {
            terminate()
            close()
        }

        // It stands for the status of its consumer too.
        func cancel() {
            __lock_recursive(self)
            terminate()
            __unlock(self)
        }

        // Nobody consumes a stream that is still being made.
        func wakeConsumer() {
            guard __task_storage() !== maker else { return }
            __lock_recursive(self)
            __unlock(self)
        }

        func terminate() {
            let last = handler
            handler = nil
            last?(__any())
        }

        func open() {
            isAwaited = true
            dispatch_group_enter(unfinished)
        }

        func close(unlessStartedSince before: Any?) {
            if __latest_task === before { close() }
        }

        func close() {
            guard isAwaited else { return }
            isAwaited = false
            dispatch_group_leave(unfinished)
        }
    }

    @inline(__always) init(_ type: Any = 0, bufferingPolicy: BufferingPolicy = 0, _ build: (Continuation) -> Void) {
        let continuation = Continuation()
        let before = __latest_task
        continuation.open()
        build(continuation)
        continuation.close(unlessStartedSince: before)
        return __same(continuation)
    }

    @inline(__always) static func makeStream(of type: Any = 0, throwing: Any = 0, bufferingPolicy: BufferingPolicy = 0)
        -> (stream: AsyncStream<Element>, continuation: Continuation) {
        let continuation = Continuation()
        return (__same(continuation), continuation)
    }
}

typealias AsyncThrowingStream<Element, Failure> = AsyncStream<Element>

func __leave_open(_ stream: AsyncStream.Continuation) { stream.close() }

// The end of a `for await` loop.
@nonsending func __await_end(_ stream: AsyncStream.Continuation) async {
    guard __is_tracked(stream) else { return }
    if Task.isCancelled { stream.close() }
    await __await_group(stream.unfinished)
}

func __await_group(_ group: DispatchGroup) async { dispatch_group_wait(group, -1) }
