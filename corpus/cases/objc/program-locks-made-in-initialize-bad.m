// expect: deadlock
// why: The program itself runs the two methods that take the locks in opposite orders at once.
#import <Foundation/Foundation.h>

@interface Archive : NSObject
+ (void)pack;
+ (void)unpack;
@end

static NSLock *indexLock;
static NSLock *dataLock;

@implementation Archive
+ (void)initialize {
    indexLock = [NSLock new];
    dataLock = [NSLock new];
}

+ (void)pack {
    [indexLock lock];
    [dataLock lock]; // <- here
    [dataLock unlock];
    [indexLock unlock];
}

+ (void)unpack {
    [dataLock lock];
    [indexLock lock]; // <- here
    [indexLock unlock];
    [dataLock unlock];
}
@end

int main(int argc, char **argv) {
    dispatch_async(dispatch_get_global_queue(0, 0), ^{ [Archive unpack]; });
    [Archive pack];
    return 0;
}
