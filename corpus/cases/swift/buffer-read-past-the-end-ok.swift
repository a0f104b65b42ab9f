// expect: safe
// why: A count of 0 ends it too.
import Foundation

public func checksum(of stream: InputStream) -> Int {
    var (sum, buffer) = (0, [UInt8](repeating: 0, count: 256))
    while true {
        let count = stream.read(&buffer, maxLength: 256)
        if count <= 0 { return sum }
        sum = update(sum, buffer, count)
    }
}
