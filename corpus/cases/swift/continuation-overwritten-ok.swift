// expect: safe
// why: Waiters are kept in a list, and all are resumed.
import Foundation

actor ConfigGate {
    private var config: String?
    private var waiters: [CheckedContinuation<String, Never>] = []

    func value() async -> String {
        if let config { return config }
        return await withCheckedContinuation { continuation in
            waiters.append(continuation)
        }
    }

    func publish(_ newConfig: String) {
        config = newConfig
        for waiter in waiters { waiter.resume(returning: newConfig) }
        waiters.removeAll()
    }
}

@main
struct Launcher {
    static func main() async {
        let gate = ConfigGate()
        async let forTheme = gate.value()
        async let forAds = gate.value()
        try? await Task.sleep(nanoseconds: 200_000_000)
        await gate.publish("v7")
        print(await forTheme, await forAds)
    }
}
