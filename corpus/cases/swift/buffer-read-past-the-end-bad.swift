// expect: non-termination
// why: At the end of the stream `read` gives 0 for ever, and only an error ends the loop.
import Foundation

public func checksum(of stream: InputStream) -> Int {
    var (sum, buffer) = (0, [UInt8](repeating: 0, count: 256))
    while true { // <- here
        let count = stream.read(&buffer, maxLength: 256)
        if count < 0 { return sum }
        sum = update(sum, buffer, count)
    }
}
