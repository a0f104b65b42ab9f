// expect: deadlock
// why: Nothing fills the cache before the main thread asks, so it waits for itself.
import UIKit

@main final class AppDelegate: UIResponder, UIApplicationDelegate {
    private var cachedScale: CGFloat?

    private var scale: CGFloat {
        if let cachedScale { return cachedScale }
        return DispatchQueue.main.sync { UIScreen.main.scale } // <- here
    }

    func applicationDidFinishLaunching(_ application: UIApplication) {
        print(scale)
    }
}
