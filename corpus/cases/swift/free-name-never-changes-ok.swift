// expect: safe
// why: Each round asks about another path.
import Foundation

public func freePlace(for name: String, in folder: URL) -> URL {
    var place = folder.appendingPathComponent(name)
    var number = 0
    while FileManager.default.fileExists(atPath: place.path) {
        number += 1
        place = folder.appendingPathComponent("\(name) \(number)")
    }
    return place
}
