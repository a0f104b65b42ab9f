// expect: safe
// why: Each snapshot is taken with no queue held.
#import <Foundation/Foundation.h>

@interface Bag : NSObject <NSCopying>
- (BOOL)isEqualToBag:(Bag *)bag;
@property (readonly) NSArray *items;
@end

@implementation Bag {
    NSMutableArray *_storage;
}

- (NSArray *)items {
    @synchronized(self) {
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
    return [self.items isEqualToArray:bag.items];
}
@end
