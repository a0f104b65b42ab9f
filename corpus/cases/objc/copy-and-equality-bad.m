// expect: deadlock
// why: isEqual: reads the other object through its queue, and the other may be compared the other way round at once.
#import <Foundation/Foundation.h>

@interface Bag : NSObject <NSCopying>
- (BOOL)isEqualToBag:(Bag *)bag;
@property (readonly) NSArray *items;
@end

@implementation Bag {
    NSMutableArray *_storage;
}

- (NSArray *)items {
    @synchronized(self) { // <- here
        return [_storage copy];
    }
}

- (id)copyWithZone:(NSZone *)zone {
    Bag *copy = [[[self class] allocWithZone:zone] init];
    @synchronized(self) {
        copy->_storage = [self.items mutableCopy];
    }
    return copy;
}

- (BOOL)isEqualToBag:(Bag *)bag {
    @synchronized(self) {
        return [_storage isEqualToArray:bag.items]; // <- here
    }
}
@end
