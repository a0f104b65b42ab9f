// expect: safe
// why: The row moves on first.
import Foundation

public func words(in text: String) -> [String] {
    let lines = text.components(separatedBy: "\n")
    var (row, found) = (0, [String]())
    while row < lines.count {
        let line = lines[row].trimmingCharacters(in: .whitespaces)
        row += 1
        if line.hasPrefix("#") { continue }
        found.append(line)
    }
    return found
}
