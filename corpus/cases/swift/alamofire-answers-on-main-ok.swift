// expect: safe
// why: The handler is given a queue of its own.
import Alamofire
import UIKit

final class RatesController: UIViewController {
    private var rates: Data?

    override func viewDidLoad() {
        super.viewDidLoad()
        let loaded = DispatchSemaphore(value: 0)
        AF.request("https://example.com/rates").validate().responseData(queue: .global()) { response in
            self.rates = response.data
            loaded.signal()
        }
        loaded.wait()
    }
}
