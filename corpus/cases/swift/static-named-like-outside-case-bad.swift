// expect: deadlock
// why: The initialiser of `DateFormatter.short` reads that same static.
import Foundation

extension DateFormatter {
    static let short: DateFormatter = {
        let formatter = DateFormatter()
        formatter.dateStyle = .none
        formatter.timeStyle = DateFormatter.short.timeStyle // <- here
        return formatter
    }()
}

public struct Reminder {
    public let title: String
    public let due: Date

    public init(title: String, due: Date) {
        self.title = title
        self.due = due
    }

    public func caption() -> String {
        title + " at " + DateFormatter.short.string(from: due)
    }
}
