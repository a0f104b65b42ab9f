// expect: safe
// why: `save` encodes the stored value.
import Foundation

public final class Settings: Encodable {
    private let queue = DispatchQueue(label: "settings")
    private var values: [String: Int] = [:]

    public init() {}

    public func encode(to encoder: Encoder) throws {
        try queue.sync { values }.encode(to: encoder)
    }

    public func save() throws -> Data {
        try queue.sync { try JSONEncoder().encode(values) }
    }
}
