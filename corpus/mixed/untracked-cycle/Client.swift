// Only the server ends the cycle.
import Foundation

public func openWhenPresent(_ path: String) {
    if serverHas(path) { return }
    Store.later { openWhenPresent(path) }
}
