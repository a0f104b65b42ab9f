// expect: deadlock
// why: Listing the pages may throw while the slot is taken.
import Foundation

public final class Printer {
    public struct Empty: Error {}

    private let slot = DispatchSemaphore(value: 1)

    public init() {}

    public func send(_ text: String) throws {
        slot.wait() // <- here
        for page in try pages(of: text) { print(page) } // <- here
        slot.signal()
    }

    private func pages(of text: String) throws -> [String] {
        if text.isEmpty { throw Empty() }
        return [text]
    }
}
