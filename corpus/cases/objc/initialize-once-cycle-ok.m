// expect: safe
// why: +initialize does not use the singleton.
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
        NSLog(@"loading strings");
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
    dispatch_once(&token, ^{
        current = [Locale new];
        current->_language = [Strings fallbackLanguage];
    });
    return current;
}
@end
