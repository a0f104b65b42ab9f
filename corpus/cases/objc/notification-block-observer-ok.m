// expect: safe
// why: The notification is posted from the main queue.
#import <Foundation/Foundation.h>

extern NSString *const FavoritesDidChange;
NSString *const FavoritesDidChange = @"favorites.changed";

@interface Favorites : NSObject
+ (Favorites *)shared;
- (void)toggle:(NSString *)item;
- (BOOL)contains:(NSString *)item;
@end

@implementation Favorites {
    dispatch_queue_t _queue;
    NSMutableSet *_items;
}

+ (Favorites *)shared {
    static Favorites *shared;
    static dispatch_once_t once;
    dispatch_once(&once, ^{
        shared = [self new];
        shared->_queue = dispatch_queue_create("favorites", DISPATCH_QUEUE_CONCURRENT);
    });
    return shared;
}

- (void)announce:(NSString *)name {
    [[NSNotificationCenter defaultCenter] postNotificationName:name object:nil];
}

- (void)toggle:(NSString *)item {
    dispatch_barrier_async(_queue, ^{
        [self->_items addObject:item];
        dispatch_async(dispatch_get_main_queue(), ^{ [self announce:FavoritesDidChange]; });
    });
}

- (BOOL)contains:(NSString *)item {
    __block BOOL found;
    dispatch_sync(_queue, ^{ found = [self->_items containsObject:item]; });
    return found;
}
@end

@interface StarCell : UITableViewCell
@end

@implementation StarCell
- (void)awakeFromNib {
    [super awakeFromNib];
    __weak typeof(self) weakSelf = self;
    [NSNotificationCenter.defaultCenter addObserverForName:FavoritesDidChange object:nil queue:nil usingBlock:^(NSNotification *note) {
        weakSelf.selected = [Favorites.shared contains:weakSelf.textLabel.text];
    }];
}
@end
