// expect: deadlock
// why: Setting the observed property on the queue runs the KVO handler inline, and it syncs onto that queue for `summary`.
import Foundation

final class Export: NSObject {
    @objc dynamic private(set) var finishedPages = 0
    private let queue = DispatchQueue(label: "pdf.export")
    private var names: [String] = []

    var summary: String {
        queue.sync { names.joined(separator: ", ") } // <- here
    }

    func render(page name: String) {
        queue.async {
            self.names.append(name)
            self.finishedPages += 1
        }
    }
}

public final class ExportMonitor {
    private let export = Export()
    private var observation: NSKeyValueObservation?

    public init() {
        observation = export.observe(\.finishedPages, options: [.new]) { export, _ in
            print("rendered:", export.summary) // <- here
        }
    }

    public func start() {
        export.render(page: "cover")
    }
}
