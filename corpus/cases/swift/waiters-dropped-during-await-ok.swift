// expect: safe
// why: The waiters get the error too.
import Foundation

public actor Tokens {
    private var isRenewing = false
    private var waiters: [CheckedContinuation<Data, Error>] = []

    public init() {}

    public func renew(at address: URL) async throws -> Data {
        guard !isRenewing else {
            return try await withCheckedThrowingContinuation { waiters.append($0) }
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
            for waiter in waiters { waiter.resume(throwing: error) }
            throw error
        }
    }
}
