#import <Foundation/Foundation.h>

@interface myStore : NSObject
@property (readonly) dispatch_queue_t queue;
- (void)saveWithIndex:(dispatch_queue_t)index;
@end
