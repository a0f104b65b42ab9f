// Combine. A subject calls its subscribers at once. What an operator with no model makes of one is unknown, and so is
// its thread.

class __Subject<Output> {
    var value: Output { get { current } set { send(newValue) } }
    var current: Output = 0
    var replays = false
    var hasSent = false
    var hasEnded = false
    var ending = __Ending()

    init() {}

    init(_ first: Output) {
        current = first
        replays = true
    }

    func send(_ value: Output = ()) {
        guard !hasEnded else { return }
        current = value
        hasSent = true
        let subscribers: (Output) -> Void = __fetch(self)
        subscribers(value)
    }

    func send(completion: Any) {
        guard !hasEnded else { return }
        hasEnded = true
        let subscribers: (Any) -> Void = __fetch(ending)
        subscribers(completion)
    }

    func sink(receiveValue: (Output) -> Void) -> __Subscription {
        let subscription = __Subscription()
        guard __is_tracked(self) else { return __subscribe_outside(receiveValue) }
        // One that nothing keeps has been cancelled.
        __store(self) { [unowned subscription] value in
            if !subscription.isCancelled, __is_owned(subscription) { receiveValue(value) }
        }
        if replays { receiveValue(current) }
        return subscription
    }

    func sink(receiveCompletion: (Any) -> Void, receiveValue: (Output) -> Void) -> __Subscription {
        let subscription = sink(receiveValue: receiveValue)
        guard __is_tracked(self) else { return __subscribe_outside(receiveCompletion) }
        __store(ending) { [unowned subscription] completion in
            if !subscription.isCancelled, __is_owned(subscription) { receiveCompletion(completion) }
        }
        if hasEnded { receiveCompletion(__any()) }
        return subscription
    }

    @inline(__always) func assign<Root>(to path: ReferenceWritableKeyPath<Root, Output>, on object: Root) -> __Subscription {
        sink { value in path(object, true, value) }
    }

    func eraseToAnyPublisher() -> __Subject<Output> { self }
    func share() -> __Subject<Output> { self }

    // It is attached at once, and keeps what it is told meanwhile for its subscribers.
    func derived<T>(endingOn queue: DispatchQueue? = nil, _ forward: (Output, __Subject<T>) -> Void) -> __Subject<T> {
        guard __is_tracked(self) else {
            __subscribe_outside { forward(__any(), __Subject()) }
            return __any()
        }
        let next = __Subject<T>()
        __store(self) { value in forward(value, next) }
        __store(ending) { completion in
            if let queue { dispatch_async(queue) { next.send(completion: completion) } } else { next.send(completion: completion) }
        }
        if replays { forward(current, next) }
        next.replays = next.hasSent
        return next
    }

    @picky func receive(on queue: DispatchQueue) -> __Subject<Output> {
        guard __is_tracked(self) else { return __any() }
        return derived(endingOn: queue) { value, next in dispatch_async(queue) { next.send(value) } }
    }

    // Which values are dropped depends on their timing, and it may be none.
    @picky func debounce(for: Any, scheduler queue: DispatchQueue) -> __Subject<Output> {
        guard __is_tracked(self) else { return __any() }
        return derived(endingOn: queue) { value, next in dispatch_after(now(), queue) { next.send(value) } }
    }

    @picky func debounce(for time: Any, scheduler loop: RunLoop) -> __Subject<Output> {
        debounce(for: time, scheduler: __same(loop) as DispatchQueue)
    }

    @picky func delay(for time: Any, scheduler queue: DispatchQueue) -> __Subject<Output> { debounce(for: time, scheduler: queue) }

    func handleEvents(receiveOutput: (Output) -> Void) -> __Subject<Output> {
        derived { value, next in
            receiveOutput(value)
            next.send(value)
        }
    }

    // It ends only once both have, which is not followed.
    @picky func merge(with other: __Subject<Output>) -> __Subject<Output> {
        guard __is_tracked(self), __is_tracked(other), !replays, !other.replays else { return __any() }
        let next = __Subject<Output>()
        __store(self) { value in next.send(value) }
        __store(other) { value in next.send(value) }
        return next
    }

    @picky func receive(on loop: RunLoop) -> __Subject<Output> { receive(on: __same(loop) as DispatchQueue) }
    func map<T>(_ transform: (Output) -> T) -> __Subject<T> { derived { value, next in next.send(transform(value)) } }

    func compactMap<T>(_ transform: (Output) -> T?) -> __Subject<T> {
        derived { value, next in
            if let result = transform(value) { next.send(result) }
        }
    }

    func filter(_ isKept: (Output) -> Bool) -> __Subject<Output> {
        derived { value, next in
            if isKept(value) { next.send(value) }
        }
    }

    func removeDuplicates() -> __Subject<Output> {
        derived { value, next in
            if !next.hasSent || next.current != value { next.send(value) }
        }
    }

    func dropFirst(_ count: Int = 1) -> __Subject<Output> {
        var left = count
        return derived { value, next in
            if left > 0 { left -= 1 } else { next.send(value) }
        }
    }
}

// The subscribers that wait for a subject's completion.
class __Ending {
    init() {}
}

class __Subscription {
    var isCancelled = false

    init() {}
    func cancel() { isCancelled = true }
    func invalidate() { cancel() }

    @inline(__always) func store(in bag: inout Any) {
        bag = __copy_value(bag)
        if __is_tracked(bag) { __send(bag, "addObject:", self) } else { __keep(self) }
    }
}

typealias NSKeyValueObservation = __Subscription
typealias AnyPublisher<Output, Failure> = __Subject<Output>
typealias PassthroughSubject<Output, Failure> = __Subject<Output>
typealias CurrentValueSubject<Output, Failure> = __Subject<Output>

@propertyWrapper class Published<Value> {
    var projectedValue: __Subject<Value> = 0
    var stored: Value = 0

    init(wrappedValue: Value) {
        stored = wrappedValue
        projectedValue = __Subject(wrappedValue)
    }

    var wrappedValue: Value {
        get { stored }
        set {
            projectedValue.send(newValue)
            stored = newValue
        }
    }
}

// It starts its work at once.
class Future<Output, Failure> {
    @inline(__always) init(_ work: ((Result<Output, Failure>) -> Void) -> Void) {
        work(__any())
        return __any()
    }
}
