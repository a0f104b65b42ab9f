// expect: safe
// why: The child waits on an `AsyncStream`, which ends when the group cancels it.
import Foundation

struct TimedOut: Error {}

actor Pairing {
    private let answers = AsyncStream.makeStream(of: String.self)

    func nextAnswer() async -> String? {
        for await name in answers.stream { return name }
        return nil
    }

    func deviceAnswered(_ name: String) {
        answers.continuation.yield(name)
    }
}

func withTimeout<T: Sendable>(seconds: Double, _ work: @escaping @Sendable () async -> T) async throws -> T {
    try await withThrowingTaskGroup(of: T.self) { group in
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
