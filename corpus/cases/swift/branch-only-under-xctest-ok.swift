// expect: safe
// why: Only a run of the tests waits for the main queue from a block on it.
import Foundation

public func refresh(_ apply: @escaping () -> Void) {
    DispatchQueue.main.async {
        if NSClassFromString("XCTestCase") != nil {
            DispatchQueue.main.sync(execute: apply)
        } else {
            apply()
        }
    }
}
