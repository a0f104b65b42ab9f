// expect: non-termination
// why: A job that cannot be decoded stays first, and is tried again at once.
import Foundation

public final class Jobs {
    private let queue = DispatchQueue(label: "jobs")
    private var waiting: [Data] = []

    public init() {}

    public func add(_ job: Data) {
        queue.async {
            self.waiting.append(job)
            self.work()
        }
    }

    private func work() {
        guard let job = waiting.first else { return }
        do {
            print(try JSONSerialization.jsonObject(with: job))
            waiting.removeFirst()
        } catch {
            print(error)
        }
        queue.async { self.work() } // <- here
    }
}
