// expect: deadlock
// why: A block that is submitted with a group is still a barrier, and its read waits behind it.
import Foundation

public final class Index {
    private let queue = DispatchQueue(label: "index", attributes: .concurrent)
    private let writes = DispatchGroup()
    private var words: [String] = []

    public init() {}

    public var count: Int { queue.sync { words.count } } // <- here

    public func add(_ word: String) {
        queue.async(group: writes, flags: .barrier) {
            self.words.append(word)
            print(self.count)
        }
    }
}
