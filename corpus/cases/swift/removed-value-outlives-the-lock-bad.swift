// expect: deadlock
// why: Setting the entry to nil runs its `deinit` under the lock.
import Foundation

public final class Watches {
    private final class Watch {
        let ended: () -> Void

        init(ended: @escaping () -> Void) { self.ended = ended }
        deinit { ended() }
    }

    private let lock = NSLock()
    private var watches: [UUID: Watch] = [:]
    private var count = 0

    public init() {}

    public func watch() -> UUID {
        let (key, watch) = (UUID(), Watch { [weak self] in self?.countEnd() })
        lock.withLock { watches[key] = watch }
        return key
    }

    public func stop(_ key: UUID) {
        lock.withLock { watches[key] = nil }
    }

    private func countEnd() {
        lock.withLock { count += 1 } // <- here
    }
}
