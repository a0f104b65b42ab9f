// expect: non-termination
// why: After a failure every read fails at once. That a later `open` replaces the socket does not excuse the spin.
import Foundation

public final class Feed {
    private var socket: URLSessionWebSocketTask?
    private let address: URL

    public init(address: URL) { self.address = address }

    public func open() {
        socket = URLSession.shared.webSocketTask(with: address)
        socket?.resume()
        listen()
    }

    public func reopen(at other: URL) {
        socket = URLSession.shared.webSocketTask(with: other)
        socket?.resume()
    }

    private func listen() {
        socket?.receive { [weak self] result in // <- here
            if case .failure(let error) = result { print(error) }
            self?.listen()
        }
    }
}
