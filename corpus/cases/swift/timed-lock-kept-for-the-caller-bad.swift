// expect: deadlock
// why: The early return keeps a mutex that no client can release.
import Foundation

public final class Gate {
    private let mutex = UnsafeMutablePointer<pthread_mutex_t>.allocate(capacity: 1)
    private let changed = UnsafeMutablePointer<pthread_cond_t>.allocate(capacity: 1)
    private var state = 0

    public init() {
        pthread_mutex_init(mutex, nil)
        pthread_cond_init(changed, nil)
    }

    public func lock(when wanted: Int, until end: timespec) -> Bool {
        var end = end
        pthread_mutex_lock(mutex) // <- here
        while true {
            if state == wanted { return true } // <- here
            if pthread_cond_timedwait(changed, mutex, &end) != 0 {
                pthread_mutex_unlock(mutex)
                return false
            }
        }
    }
}
