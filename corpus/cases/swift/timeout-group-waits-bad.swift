// expect: deadlock
// why: The timeout throws, but the group still awaits the child that sits in a continuation which nobody resumes.
import Foundation

struct TimedOut: Error {}

actor Pairing {
    private var pending: CheckedContinuation<String?, Never>?

    func nextAnswer() async -> String? {
        await withCheckedContinuation { pending = $0 } // <- here
    }

    func deviceAnswered(_ name: String) {
        pending?.resume(returning: name)
        pending = nil
    }
}

func withTimeout<T: Sendable>(seconds: Double, _ work: @escaping @Sendable () async -> T) async throws -> T {
    try await withThrowingTaskGroup(of: T.self) { group in // <- here
        group.addTask { await work() }
        group.addTask {
            try await Task.sleep(for: .seconds(seconds))
            throw TimedOut()
        }
        defer { group.cancelAll() }
        return try await group.next()!
    }
}

@main
struct Pair {
    static func main() async {
        let pairing = Pairing() // no device is in range
        let name = try? await withTimeout(seconds: 0.5) { await pairing.nextAnswer() }
        print(name ?? "timed out")
    }
}
