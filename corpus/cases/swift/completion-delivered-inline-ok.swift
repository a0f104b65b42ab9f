// expect: safe
// why: The completion is delivered on another queue.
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
            .receive(on: DispatchQueue.global())
            .sink(receiveCompletion: { [unowned self] _ in markDone() }, receiveValue: { _ in })
            .store(in: &subscriptions)
    }

    private func markDone() {
        lock.withLock { isDone = true }
    }

    public func finish() {
        lock.withLock { progress.send(completion: .finished) }
    }
}
