// expect: safe
// why: The job is taken off the list before it is decoded.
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
        waiting.removeFirst()
        do {
            print(try JSONSerialization.jsonObject(with: job))
        } catch {
            print(error)
        }
        queue.async { self.work() }
    }
}
