// expect: deadlock
// why: Both blocking calls wait, on the main thread, for an answer that is delivered there.
import UIKit

func waiting<T>(for work: (@escaping (T) -> Void) -> Void) -> T {
    var answer: T!
    let answered = DispatchGroup()
    answered.enter()
    work { value in
        answer = value
        answered.leave()
    }
    answered.wait() // <- here
    return answer
}

final class ProfileController: UIViewController {
    private let replies = DispatchQueue.main

    override func viewDidLoad() {
        title = waiting { reply in replies.async { reply("Profile") } } // <- here
    }

    override func viewWillAppear(_ animated: Bool) {
        view.tag = waiting { reply in replies.async { reply(1) } } // <- here
    }
}
