// expect: deadlock
// why: The closure gives nil, so the function returns without signalling.
import Foundation

public func settings(cached: String?) -> String? {
    let done = DispatchSemaphore(value: 0)
    Task.detached {
        let text: String? = await { () async in cached }()
        guard let text else { return } // <- here
        print(text)
        done.signal()
    }
    done.wait() // <- here
    return cached
}
