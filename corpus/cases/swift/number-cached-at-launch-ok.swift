// expect: safe
// why: The launch fills the cache, and what the screen gives is no nil.
import UIKit

@main final class AppDelegate: UIResponder, UIApplicationDelegate {
    private var cachedScale: CGFloat?

    private var scale: CGFloat {
        if let cachedScale { return cachedScale }
        return DispatchQueue.main.sync { UIScreen.main.scale }
    }

    func applicationDidFinishLaunching(_ application: UIApplication) {
        cachedScale = UIScreen.main.scale
        print(scale)
    }
}
