// expect: safe
// why: The comparator reads the ranks itself.
import Foundation

public final class League {
    private let lock = NSLock()
    private var ranks: [String: Int] = [:]

    public init() {}

    public func rank(of team: String) -> Int {
        lock.withLock { ranks[team] ?? 0 }
    }

    public func order(_ teams: [String]) -> [String] {
        lock.withLock { teams.sorted { ranks[$0] ?? 0 < ranks[$1] ?? 0 } }
    }
}
