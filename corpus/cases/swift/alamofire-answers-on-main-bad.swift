// expect: deadlock
// why: Alamofire calls the handler on the main queue, which waits for it.
import Alamofire
import UIKit

final class RatesController: UIViewController {
    private var rates: Data?

    override func viewDidLoad() {
        super.viewDidLoad()
        let loaded = DispatchSemaphore(value: 0)
        AF.request("https://example.com/rates").validate().responseData { response in
            self.rates = response.data
            loaded.signal()
        }
        loaded.wait() // <- here
    }
}
