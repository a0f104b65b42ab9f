// Apple's frameworks, where they call back or wait.

// The reference for NSUserDefaultsDidChangeNotification: it is posted on the thread that changes a default.
@interface NSUserDefaults : NSObject
@end

static void __defaults_changed(id defaults) {
    if (__tree_uses("NSUserDefaultsDidChangeNotification"))
        __post(NSUserDefaultsDidChangeNotification, defaults, __any());
}

@implementation NSUserDefaults
+ (NSUserDefaults *)standardUserDefaults { return [super standardUserDefaults]; }
- (void)setObject:(id)value forKey:(id)key { [super setObject:value forKey:key]; __defaults_changed(self); }
- (void)setBool:(BOOL)value forKey:(id)key { [super setBool:value forKey:key]; __defaults_changed(self); }
- (void)setInteger:(long)value forKey:(id)key { [super setInteger:value forKey:key]; __defaults_changed(self); }
@end

// swift-corelibs-foundation, NSKeyedArchiver.swift: the root is encoded before the call returns.
@interface NSKeyedArchiver : NSObject
@end

static id __archive(id root) {
    if (__is_tracked(root))
        __perform(root, @selector(encodeWithCoder:), __any());
    return __any();
}

@implementation NSKeyedArchiver
+ (id)archivedDataWithRootObject:(id)root { return __archive(root); }
+ (id)archivedDataWithRootObject:(id)root requiringSecureCoding:(BOOL)secure error:(id *)error { return __archive(root); }
+ (BOOL)archiveRootObject:(id)root toFile:(id)path { return __archive(root); }
@end

// PHImageManager.h: the handler runs on the main thread, or for a synchronous request on the caller's.
@interface PHImageRequestOptions : NSObject {
    BOOL __is_synchronous;
}
@end

@implementation PHImageRequestOptions
- (void)setSynchronous:(BOOL)synchronous { __is_synchronous = synchronous; }
@end

static int __answer_request(PHImageRequestOptions *options, dispatch_block_t answer) {
    if (__is_nil(options) || (__is_tracked(options) && !options->__is_synchronous))
        __submit_later(dispatch_get_main_queue(), answer);
    else
        answer();
    return __any();
}

@interface PHImageManager : NSObject
@end

@implementation PHImageManager
+ (PHImageManager *)defaultManager { return [super defaultManager]; }

- (int)requestImageForAsset:(id)asset targetSize:(id)size contentMode:(long)mode options:(id)options
              resultHandler:(void (^)(id, id))handler {
    return __answer_request(options, ^{ handler(__any(), __any()); });
}

- (int)requestImageDataForAsset:(id)asset options:(id)options resultHandler:(void (^)(id, id, long, id))handler {
    return __answer_request(options, ^{ handler(__any(), __any(), __any(), __any()); });
}
@end

// CBCentralManager.h: events are dispatched on the queue that is given, or on the main queue if that is nil.
@interface CBCentralManager : NSObject {
    id __delegate;
    dispatch_queue_t __events;
}
@end

static void __tell_central_delegate(CBCentralManager *central, SEL event) {
    if (__is_tracked(central->__delegate))
        __submit_later(central->__events, ^{ __perform(central->__delegate, event, central, __any(), __any(), __any()); });
}

@implementation CBCentralManager
- (instancetype)initWithDelegate:(id)delegate queue:(dispatch_queue_t)queue {
    __delegate = delegate;
    __events = __is_nil(queue) ? dispatch_get_main_queue() : queue;
    __tell_central_delegate(self, @selector(centralManagerDidUpdateState:));
    return self;
}

- (instancetype)initWithDelegate:(id)delegate queue:(dispatch_queue_t)queue options:(id)options {
    return [self initWithDelegate:delegate queue:queue];
}

- (void)scanForPeripheralsWithServices:(id)services options:(id)options {
    __tell_central_delegate(self, @selector(centralManager:didDiscoverPeripheral:advertisementData:RSSI:));
}

- (void)connectPeripheral:(id)peripheral options:(id)options {
    __tell_central_delegate(self, @selector(centralManager:didConnectPeripheral:));
}
@end

// NSXPCConnection.h: either the error handler or the reply is called, exactly once.
@interface __LostProxy : NSObject
@end

@implementation __LostProxy
@end

@interface NSXPCConnection : NSObject
@end

@implementation NSXPCConnection
- (id)remoteObjectProxyWithErrorHandler:(void (^)(id))handler {
    if (!__any())
        return __any();
    __submit_later(__any(), ^{ handler(__any()); });
    return [__LostProxy alloc];
}
@end

static void __wait_for_main_thread(void) {
    if (!pthread_main_np())
        dispatch_sync(dispatch_get_main_queue(), ^{});
}

// No documentation says this. Hang reports from several releases of iOS show it.
@interface CTTelephonyNetworkInfo : NSObject
@end

@implementation CTTelephonyNetworkInfo
- (instancetype)init {
    __suppose("waits for the main thread, as it does on some systems");
    __wait_for_main_thread();
    return self;
}
@end

// Stack reports show the provider on the main thread, inside the data source's own queue.
@interface __DiffableDataSource : NSObject {
    dispatch_queue_t __diffing;
    id (^__provider)(id, id, id);
}
@end

@implementation __DiffableDataSource
- (instancetype)initWithTableView:(id)view cellProvider:(id (^)(id, id, id))provider {
    __diffing = __new_serial_queue(0);
    __provider = provider;
    return self;
}

- (instancetype)initWithCollectionView:(id)view cellProvider:(id (^)(id, id, id))provider {
    return [self initWithTableView:view cellProvider:provider];
}

- (void)applySnapshot:(id)snapshot animatingDifferences:(BOOL)animates {
    __suppose("asks for a cell inside its own queue, as it does when one is visible");
    if (pthread_main_np() && __is_tracked(self) && !__holds(__diffing))
        dispatch_sync(__diffing, ^{ __provider(__any(), __any(), __any()); });
}
@end

@interface UITableViewDiffableDataSource : __DiffableDataSource
@end

@implementation UITableViewDiffableDataSource
@end

@interface UICollectionViewDiffableDataSource : __DiffableDataSource
@end

@implementation UICollectionViewDiffableDataSource
@end

// swift-corelibs-foundation, XMLParser.swift: the delegate hears of each element before `parse` returns.
@interface NSXMLParser : NSObject {
    __weak id __listener;
}
@end

@implementation NSXMLParser
- (void)setDelegate:(id)delegate { __listener = delegate; }

- (BOOL)parse {
    if (__is_tracked(__listener)) {
        __perform(__listener, @selector(parser:didStartElement:namespaceURI:qualifiedName:attributes:), self, __any(), __any(), __any(), __any());
        __perform(__listener, @selector(parser:foundCharacters:), self, __any());
        __perform(__listener, @selector(parser:didEndElement:namespaceURI:qualifiedName:), self, __any(), __any(), __any());
        __perform(__listener, @selector(parserDidEndDocument:), self);
    }
    return __any();
}
@end
