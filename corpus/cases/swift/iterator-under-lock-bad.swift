// expect: deadlock
// why: The loop asks the inbox for an iterator, and that takes the lock which `dump` holds.
import Foundation

public final class Inbox: Sequence {
    private let lock = NSLock()
    private var letters: [String] = []

    public init() {}

    public func makeIterator() -> IndexingIterator<[String]> {
        lock.withLock { letters.makeIterator() } // <- here
    }

    public func dump() {
        lock.lock()
        defer { lock.unlock() }
        for letter in self { print(letter) }
    }
}
