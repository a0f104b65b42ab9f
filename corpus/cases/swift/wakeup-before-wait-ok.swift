// expect: safe
// why: `get` waits only while there is no result.
import Foundation

/// Runs work in the background and lets one thread block for its result.
final class BlockingFuture<Value> {
    private let condition = NSCondition()
    private var result: Result<Value, Error>?

    init(on queue: DispatchQueue = .global(), _ work: @escaping () throws -> Value) {
        queue.async {
            let outcome = Result(catching: work)
            self.condition.lock()
            self.result = outcome
            self.condition.broadcast()
            self.condition.unlock()
        }
    }

    func get() throws -> Value {
        condition.lock()
        defer { condition.unlock() }
        while result == nil {
            condition.wait()
        }
        return try result!.get()
    }
}

let answer = BlockingFuture { 6 * 7 }
Thread.sleep(forTimeInterval: 0.2) // other start-up work
print(try answer.get())
