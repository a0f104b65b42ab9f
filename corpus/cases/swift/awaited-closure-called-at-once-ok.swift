// expect: safe
// why: The semaphore is signalled whatever the closure gives.
import Foundation

public func settings(cached: String?) -> String? {
    let done = DispatchSemaphore(value: 0)
    Task.detached {
        defer { done.signal() }
        let text: String? = await { () async in cached }()
        guard let text else { return }
        print(text)
    }
    done.wait()
    return cached
}
