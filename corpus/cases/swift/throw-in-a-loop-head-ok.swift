// expect: safe
// why: The slot is given back on every way out.
import Foundation

public final class Printer {
    public struct Empty: Error {}

    private let slot = DispatchSemaphore(value: 1)

    public init() {}

    public func send(_ text: String) throws {
        slot.wait()
        defer { slot.signal() }
        for page in try pages(of: text) { print(page) }
    }

    private func pages(of text: String) throws -> [String] {
        if text.isEmpty { throw Empty() }
        return [text]
    }
}
