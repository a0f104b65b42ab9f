// expect: safe
// why: The barrier reads the table itself.
import Foundation

public final class Index {
    private let queue = DispatchQueue(label: "index", attributes: .concurrent)
    private let writes = DispatchGroup()
    private var words: [String] = []

    public init() {}

    public var count: Int { queue.sync { words.count } }

    public func add(_ word: String) {
        queue.async(group: writes, flags: .barrier) {
            self.words.append(word)
            print(self.words.count)
        }
    }
}
