// expect: safe
// why: The mutex is released before the hop to the main thread.
#import <UIKit/UIKit.h>
#include <mutex>
#include <vector>

@interface PlotView : UIView
@end

@implementation PlotView {
    std::mutex _pointsMutex;
    std::vector<CGPoint> _points;
}

- (void)drawRect:(CGRect)rect {
    std::scoped_lock lock{_pointsMutex};
    for (const auto &point : _points) UIRectFill(CGRectMake(point.x, point.y, 1, 1));
}

- (void)layoutSubviews {
    auto rebuild = [self] {
        std::unique_lock<std::mutex> lock(self->_pointsMutex);
        self->_points.clear();
        lock.unlock();
        dispatch_sync(dispatch_get_main_queue(), ^{ [self setNeedsDisplay]; });
    };
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_USER_INITIATED, 0), ^{ rebuild(); });
}
@end
