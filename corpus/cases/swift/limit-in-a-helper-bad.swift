// expect: non-termination
// why: A helper compares the number of tries with the limit, but the retry passes the same number on.
import Foundation

public final class Pinger {
    private let queue = DispatchQueue(label: "pinger")

    public init() {}

    public func ping(_ address: URL) { send(to: address, tries: 0) }

    private func mayRepeat(after tries: Int) -> Bool { tries < 5 }

    private func send(to address: URL, tries: Int) {
        URLSession.shared.dataTask(with: address) { _, _, error in // <- here
            guard error != nil else { return }
            guard self.mayRepeat(after: tries) else { return }
            self.queue.asyncAfter(deadline: .now() + 1) { self.send(to: address, tries: tries) } // <- here
        }.resume()
    }
}
