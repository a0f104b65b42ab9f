// expect: deadlock
// why: The once block sends the first message to a class whose +initialize needs the same token.
#import <Foundation/Foundation.h>

@interface Locale : NSObject
+ (Locale *)current;
@end

@interface Strings : NSObject
+ (NSString *)fallbackLanguage;
@end

@implementation Strings
+ (void)initialize {
    if (self == [Strings class]) {
        NSLog(@"loading strings for %@", [Locale current]); // <- here
    }
}

+ (NSString *)fallbackLanguage { return @"en"; }
@end

@implementation Locale {
    NSString *_language;
}

+ (Locale *)current {
    static dispatch_once_t token;
    static Locale *current;
    dispatch_once(&token, ^{ // <- here
        current = [Locale new];
        current->_language = [Strings fallbackLanguage];
    });
    return current;
}
@end
