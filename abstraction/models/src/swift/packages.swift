// Common packages, for when their source is not scanned. The tree's own type of a name wins.

// SwiftNIO's locks.
typealias NIOLock = Mutex
typealias NIOLockedValueBox<State> = Mutex<State>

// The box of swift-concurrency-extras. Its lock is recursive.
class LockIsolated<State> {
    var state: State = 0

    init(_ state: State) { self.state = state }
    var value: State { withValue { $0 } }
    func setValue(_ new: State) { withValue { $0 = new } }

    func withValue<T>(_ body: (inout State) throws -> T) rethrows -> T {
        __lock_recursive(self)
        var lent = state
        let result = body(&lent)
        state = lent
        __unlock(self)
        return result
    }
}

// Alamofire, DataRequest.swift: a response's handler runs on `queue`, which is the main queue by default.
extension __Unknown {
    func __respond(on queue: DispatchQueue?, _ handler: @Sendable (Any) -> Void) -> Any {
        __submit_later(queue ?? DispatchQueue.main) { handler(__any()) }
        return self
    }

    @imported(Alamofire) @inline(__always)
    func response(queue: DispatchQueue? = nil, responseSerializer: Any = 0, completionHandler: @Sendable (Any) -> Void) -> Any {
        __respond(on: queue, completionHandler)
    }

    @imported(Alamofire) @inline(__always)
    func responseData(queue: DispatchQueue? = nil, completionHandler: @Sendable (Any) -> Void) -> Any {
        __respond(on: queue, completionHandler)
    }

    @imported(Alamofire) @inline(__always)
    func responseString(queue: DispatchQueue? = nil, encoding: Any = 0, completionHandler: @Sendable (Any) -> Void) -> Any {
        __respond(on: queue, completionHandler)
    }

    @imported(Alamofire) @inline(__always)
    func responseJSON(queue: DispatchQueue? = nil, options: Any = 0, completionHandler: @Sendable (Any) -> Void) -> Any {
        __respond(on: queue, completionHandler)
    }

    @imported(Alamofire) @inline(__always)
    func responseDecodable(of type: Any = 0, queue: DispatchQueue? = nil, decoder: Any = 0,
                           completionHandler: @Sendable (Any) -> Void) -> Any {
        __respond(on: queue, completionHandler)
    }
}
