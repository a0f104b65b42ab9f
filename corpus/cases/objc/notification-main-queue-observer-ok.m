// expect: safe
// why: The notification is posted after the lock is released.
#import <Foundation/Foundation.h>

NSString *const CartChangedNotification = @"CartChanged";

@interface Cart : NSObject
- (void)add:(NSString *)item;
- (NSUInteger)count;
@end

@implementation Cart {
    NSLock *_lock;
    NSMutableArray *_items;
    id _token;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = [NSLock new];
        _items = [NSMutableArray new];
        __weak Cart *weakSelf = self;
        _token = [NSNotificationCenter.defaultCenter addObserverForName:CartChangedNotification
                                                                 object:nil
                                                                  queue:[NSOperationQueue mainQueue]
                                                             usingBlock:^(NSNotification *note) {
            NSLog(@"%lu", [weakSelf count]);
        }];
    }
    return self;
}

- (void)add:(NSString *)item {
    NSNotification *note = [NSNotification notificationWithName:CartChangedNotification object:self];
    [_lock lock];
    [_items addObject:item];
    [_lock unlock];
    [[NSNotificationCenter defaultCenter] postNotification:note];
}

- (NSUInteger)count {
    [_lock lock];
    NSUInteger count = _items.count;
    [_lock unlock];
    return count;
}
@end
