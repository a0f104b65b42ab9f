// expect: deadlock
// why: The subject tells its sink of the completion at once, under the lock that the sink takes.
import Combine
import Foundation

public final class Upload {
    private let lock = NSLock()
    private let progress = PassthroughSubject<Int, Never>()
    private var subscriptions = Set<AnyCancellable>()
    private var isDone = false

    public init() {
        progress
            .handleEvents(receiveOutput: { print($0) })
            .sink(receiveCompletion: { [unowned self] _ in markDone() }, receiveValue: { _ in })
            .store(in: &subscriptions)
    }

    private func markDone() {
        lock.withLock { isDone = true } // <- here
    }

    public func finish() {
        lock.withLock { progress.send(completion: .finished) }
    }
}
