// expect: non-termination
// why: A blank line is skipped before the row moves on, and trimming it gives the same text each time.
import Foundation

public func words(in text: String) -> [String] {
    let lines = text.components(separatedBy: "\n")
    var (row, found) = (0, [String]())
    while row < lines.count { // <- here
        let line = lines[row].trimmingCharacters(in: .whitespaces)
        if line.hasPrefix("#") { continue }
        found.append(line)
        row += 1
    }
    return found
}
