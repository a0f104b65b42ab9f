// expect: deadlock
// why: `stop` cancels the task under the lock, and `cancel` runs the `onCancel` handler inline, which takes the lock.
import Foundation

public final class Prefetcher: @unchecked Sendable {
    private let lock = NSLock()
    private var task: Task<Void, Never>?
    private var abandoned: [String] = []

    public init() {}

    public func start(key: String) {
        let started = Task.detached { [self] in
            await withTaskCancellationHandler {
                _ = try? await Task.sleep(nanoseconds: 5_000_000_000)
            } onCancel: {
                self.lock.withLock { self.abandoned.append(key) } // <- here
            }
        }
        lock.withLock { task = started }
    }

    public func stop() {
        lock.lock()
        task?.cancel() // <- here
        task = nil
        lock.unlock()
    }
}

let prefetcher = Prefetcher()
prefetcher.start(key: "page-2")
Thread.sleep(forTimeInterval: 0.2)
prefetcher.stop()
