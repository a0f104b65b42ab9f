// expect: deadlock
// why: Once a model number is known, the job prints the printer, whose description waits for the job's own queue.
import Foundation

struct Model: Equatable {
    let number: Int

    static var none: Model { Model(number: 0) }
    var isKnown: Bool { number != 0 }
}

public final class Printer: CustomStringConvertible {
    private let queue = DispatchQueue(label: "printer")
    private var model: Model?
    private var pages = 0

    public init() {}

    func identify(as number: Int) { model = Model(number: number) }

    public func connect(to port: Port) {
        port.ask("model") { [weak self] (number: Int) in self?.identify(as: number) }
    }

    public var description: String { queue.sync { "\(pages) pages" } } // <- here

    public func start() {
        queue.async {
            let model = self.model ?? .none
            self.pages += 1
            if model.isKnown { print(self) }
        }
    }
}
