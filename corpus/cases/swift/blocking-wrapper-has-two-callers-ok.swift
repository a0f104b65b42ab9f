// expect: safe
// why: The answers are delivered in the background.
import UIKit

func waiting<T>(for work: (@escaping (T) -> Void) -> Void) -> T {
    var answer: T!
    let answered = DispatchGroup()
    answered.enter()
    work { value in
        answer = value
        answered.leave()
    }
    answered.wait()
    return answer
}

final class ProfileController: UIViewController {
    private let replies = DispatchQueue.global()

    override func viewDidLoad() {
        title = waiting { reply in replies.async { reply("Profile") } }
    }

    override func viewWillAppear(_ animated: Bool) {
        view.tag = waiting { reply in replies.async { reply(1) } }
    }
}
