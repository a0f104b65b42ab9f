// expect: safe
// why: A true answer tells the caller that it has the lock, and has to call `unlock`.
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
        pthread_mutex_lock(mutex)
        while true {
            if state == wanted { return true }
            if pthread_cond_timedwait(changed, mutex, &end) != 0 {
                pthread_mutex_unlock(mutex)
                return false
            }
        }
    }

    public func unlock(with new: Int) {
        state = new
        pthread_mutex_unlock(mutex)
        pthread_cond_broadcast(changed)
    }
}
