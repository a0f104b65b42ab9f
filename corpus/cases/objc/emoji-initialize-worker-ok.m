// expect: safe
// why: The table is loaded on the initializing thread.
#import <UIKit/UIKit.h>
static NSDictionary *gTable;

@interface EmojiTable : NSObject
+ (NSString *)emojiFor:(NSString *)code;
+ (NSDictionary *)readTable;
@end

@implementation EmojiTable
+ (void)initialize {
    if (self != [EmojiTable class]) {
        return;
    }
    gTable = [EmojiTable readTable];
}

+ (NSDictionary *)readTable {
    NSString *path = [NSBundle.mainBundle pathForResource:@"emoji" ofType:@"plist"];
    return path ? [NSDictionary dictionaryWithContentsOfFile:path] : @{};
}

+ (NSString *)emojiFor:(NSString *)code {
    return gTable[code] ?: code;
}
@end

@interface ComposeController : UIViewController
@end

@interface ComposeController ()
@property (nonatomic, strong) UITextView *editor;
@end

@implementation ComposeController
- (IBAction)insertSmile:(id)sender {
    [self.editor insertText:[EmojiTable emojiFor:@":smile:"]];
}
@end

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@property (nonatomic, strong) UIWindow *window;
@end

@implementation AppDelegate
- (BOOL)application:(UIApplication *)application didFinishLaunchingWithOptions:(NSDictionary *)options {
    self.window = [[UIWindow alloc] initWithFrame:UIScreen.mainScreen.bounds];
    self.window.rootViewController = [[UINavigationController alloc] initWithRootViewController:[[ComposeController alloc] init]];
    [self.window makeKeyAndVisible];
    return YES;
}
@end

int main(int argc, char *argv[]) {
    @autoreleasepool {
        return UIApplicationMain(argc, argv, nil, NSStringFromClass([AppDelegate class]));
    }
}
