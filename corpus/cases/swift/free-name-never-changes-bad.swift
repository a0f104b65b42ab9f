// expect: non-termination
// why: The loop counts, but asks about the same path each time.
import Foundation

public func freePlace(for name: String, in folder: URL) -> URL {
    var place = folder.appendingPathComponent(name)
    var number = 0
    while FileManager.default.fileExists(atPath: place.path) { // <- here
        number += 1
    }
    return place
}
