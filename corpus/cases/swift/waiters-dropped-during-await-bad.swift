// expect: deadlock
// why: A second caller joins while the first is at its `await`. If that throws, its continuation is dropped.
import Foundation

public actor Tokens {
    private var isRenewing = false
    private var waiters: [CheckedContinuation<Data, Error>] = []

    public init() {}

    public func renew(at address: URL) async throws -> Data {
        guard !isRenewing else {
            return try await withCheckedThrowingContinuation { waiters.append($0) } // <- here
        }
        isRenewing = true
        defer {
            isRenewing = false
            waiters = []
        }
        do {
            let (token, _) = try await URLSession.shared.data(from: address)
            for waiter in waiters { waiter.resume(returning: token) }
            return token
        } catch {
            throw error
        }
    }
}
