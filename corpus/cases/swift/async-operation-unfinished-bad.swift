// expect: deadlock
// why: When the file cannot be read, the asynchronous operation returns without becoming finished, so the queue never drains.
import Foundation

final class ChecksumOperation: Operation, @unchecked Sendable {
    private let path: String
    private let lock = NSLock()
    private var done = false

    init(path: String) {
        self.path = path
        super.init()
    }

    override var isAsynchronous: Bool { true }
    override var isFinished: Bool { lock.withLock { done } }

    override func start() {
        DispatchQueue.global().async { [self] in
            guard let data = FileManager.default.contents(atPath: path) else {
                print("cannot read", path)
                return
            }
            print(path, data.reduce(UInt8(0), &+))
            finish()
        }
    }

    private func finish() {
        willChangeValue(forKey: "isFinished")
        lock.withLock { done = true }
        didChangeValue(forKey: "isFinished")
    }
}

let queue = OperationQueue()
queue.addOperation(ChecksumOperation(path: "/no/such/file"))
queue.waitUntilAllOperationsAreFinished() // <- here
