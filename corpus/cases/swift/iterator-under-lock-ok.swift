// expect: safe
// why: The loop walks the array itself.
import Foundation

public final class Inbox: Sequence {
    private let lock = NSLock()
    private var letters: [String] = []

    public init() {}

    public func makeIterator() -> IndexingIterator<[String]> {
        lock.withLock { letters.makeIterator() }
    }

    public func dump() {
        lock.lock()
        defer { lock.unlock() }
        for letter in letters { print(letter) }
    }
}
