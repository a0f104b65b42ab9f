// expect: deadlock
// why: The comparator asks for a rank, and that takes the lock which `order` holds.
import Foundation

public final class League {
    private let lock = NSLock()
    private var ranks: [String: Int] = [:]

    public init() {}

    public func rank(of team: String) -> Int {
        lock.withLock { ranks[team] ?? 0 } // <- here
    }

    public func order(_ teams: [String]) -> [String] {
        lock.withLock { teams.sorted { rank(of: $0) < rank(of: $1) } }
    }
}
