// expect: safe
// why: `.short` is a case of `DateFormatter.Style`, and not the static that is being made.
import Foundation

extension DateFormatter {
    static let short: DateFormatter = {
        let formatter = DateFormatter()
        formatter.dateStyle = .none
        formatter.timeStyle = .short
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
