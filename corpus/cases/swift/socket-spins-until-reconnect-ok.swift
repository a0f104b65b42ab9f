// expect: safe
// why: A failure drops the socket, so no further read is made.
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
        socket?.receive { [weak self] result in
            if case .failure = result { self?.socket = nil }
            self?.listen()
        }
    }
}
