// expect: safe
// why: Both take the balance's lock first.
import Foundation

final class Storage: ManagedBuffer<Void, pthread_mutex_t> {
    static func make() -> Storage {
        let storage = create(minimumCapacity: 1) { _ in } as! Storage
        _ = storage.withUnsafeMutablePointerToElements { pthread_mutex_init($0, nil) }
        return storage
    }

    func take() { _ = withUnsafeMutablePointerToElements { pthread_mutex_lock($0) } }
    func give() { _ = withUnsafeMutablePointerToElements { pthread_mutex_unlock($0) } }
}

struct Latch {
    private let storage = Storage.make()

    func take() { storage.take() }
    func give() { storage.give() }

    func around(_ work: () -> Void) {
        take()
        defer { give() }
        work()
    }
}

public final class Ledger {
    private let balanceLatch = Latch()
    private let journalLatch = Latch()

    public init() {}

    public func deposit() {
        balanceLatch.around { journalLatch.around { print("deposit") } }
    }

    public func audit() {
        balanceLatch.around { journalLatch.around { print("audit") } }
    }
}
