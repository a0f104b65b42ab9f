// expect: safe
// why: The entry that is removed lives until the lock has been released.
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
        let watch = lock.withLock { watches.removeValue(forKey: key) }
        withExtendedLifetime(watch) {}
    }

    private func countEnd() {
        lock.withLock { count += 1 }
    }
}
