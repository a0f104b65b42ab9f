// expect: safe
// why: `stop` takes the task out under the lock and cancels it afterwards.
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
                self.lock.withLock { self.abandoned.append(key) }
            }
        }
        lock.withLock { task = started }
    }

    public func stop() {
        lock.lock()
        let running = task
        task = nil
        lock.unlock()
        running?.cancel()
    }
}

let prefetcher = Prefetcher()
prefetcher.start(key: "page-2")
Thread.sleep(forTimeInterval: 0.2)
prefetcher.stop()
