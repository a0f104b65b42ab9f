// expect: deadlock
// why: A second waiter overwrites the stored continuation, so the first is never resumed.
import Foundation

actor ConfigGate {
    private var config: String?
    private var waiter: CheckedContinuation<String, Never>?

    func value() async -> String {
        if let config { return config }
        return await withCheckedContinuation { continuation in // <- here
            waiter = continuation
        }
    }

    func publish(_ newConfig: String) {
        config = newConfig
        waiter?.resume(returning: newConfig)
        waiter = nil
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
