// expect: safe
// why: It delivers on the main queue.
import Combine
import Foundation

public final class Search {
    private let queue = DispatchQueue(label: "search")
    private let typed = PassthroughSubject<String, Never>()
    private var subscriptions = Set<AnyCancellable>()
    private var history: [String] = []

    private var query = "" {
        didSet { queue.sync { history.append(query) } }
    }

    public init() {
        typed.debounce(for: 0.3, scheduler: DispatchQueue.main).assign(to: \.query, on: self).store(in: &subscriptions)
    }

    public func type(_ text: String) { typed.send(text) }
}
