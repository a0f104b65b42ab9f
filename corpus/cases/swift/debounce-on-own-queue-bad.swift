// expect: deadlock
// why: `debounce` delivers on the queue that the property's observer waits for.
import Combine
import Foundation

public final class Search {
    private let queue = DispatchQueue(label: "search")
    private let typed = PassthroughSubject<String, Never>()
    private var subscriptions = Set<AnyCancellable>()
    private var history: [String] = []

    private var query = "" {
        didSet { queue.sync { history.append(query) } } // <- here
    }

    public init() {
        typed.debounce(for: 0.3, scheduler: queue).assign(to: \.query, on: self).store(in: &subscriptions)
    }

    public func type(_ text: String) { typed.send(text) }
}
