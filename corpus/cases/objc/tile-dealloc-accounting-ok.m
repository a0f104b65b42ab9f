// expect: safe
// why: The tiles are released after the unlock.
#import <UIKit/UIKit.h>

@interface TileCache : NSObject
+ (instancetype)shared;
- (void)addTileOfSize:(NSInteger)size;
- (void)purge;
- (void)refund:(NSInteger)size;
@end

@interface Tile : NSObject
@property (nonatomic, assign) NSInteger size;
@end

@implementation Tile
- (void)dealloc {
    [[TileCache shared] refund:_size];
}
@end

@implementation TileCache {
    NSLock *_lock;
    NSMutableArray<Tile *> *_tiles;
    NSInteger _cost;
}

+ (instancetype)shared {
    static id instance;
    static dispatch_once_t onceToken;
    dispatch_once(&onceToken, ^{
        instance = [[self alloc] init];
    });
    return instance;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = [NSLock new];
        _tiles = [NSMutableArray new];
    }
    return self;
}

- (void)addTileOfSize:(NSInteger)size {
    Tile *tile = [Tile new];
    tile.size = size;
    [_lock lock];
    [_tiles addObject:tile];
    _cost += size;
    [_lock unlock];
}

- (void)refund:(NSInteger)size {
    [_lock lock];
    _cost -= size;
    [_lock unlock];
}

- (void)purge {
    [_lock lock];
    NSMutableArray *old = _tiles;
    _tiles = [NSMutableArray new];
    [_lock unlock];
    [old removeAllObjects];
}
@end

@interface MapController : UIViewController
@end

@interface MapController ()
@end

@implementation MapController
- (void)viewDidLoad {
    [super viewDidLoad];
    [[TileCache shared] addTileOfSize:4096];
}

- (void)didReceiveMemoryWarning {
    [super didReceiveMemoryWarning];
    [[TileCache shared] purge];
}
@end

@interface AppDelegate : UIResponder <UIApplicationDelegate>
@property (nonatomic, strong) UIWindow *window;
@end

@implementation AppDelegate
- (BOOL)application:(UIApplication *)application didFinishLaunchingWithOptions:(NSDictionary *)options {
    self.window = [[UIWindow alloc] initWithFrame:UIScreen.mainScreen.bounds];
    self.window.rootViewController = [[UINavigationController alloc] initWithRootViewController:[[MapController alloc] init]];
    [self.window makeKeyAndVisible];
    return YES;
}
@end

int main(int argc, char *argv[]) {
    @autoreleasepool {
        return UIApplicationMain(argc, argv, nil, NSStringFromClass([AppDelegate class]));
    }
}
