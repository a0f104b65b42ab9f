// Each language waits for the queue of the other while it holds its own.
// The name of a class need not start with a capital.
import Foundation

public final class Client {
    private let store = myStore()
    private let index = DispatchQueue(label: "index")

    public func update() {
        store.save(withIndex: index)
        index.async { self.store.queue.sync {} }
    }
}
