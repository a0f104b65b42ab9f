// expect: deadlock
// why: The model asks its data source on the main queue while the controller asks the model from there.
#import <AppKit/AppKit.h>

@protocol FilterSource
- (NSString *)filterText;
@end

@interface Results : NSObject
@property (weak) id<FilterSource> source;
@property (readonly) NSUInteger count;
- (void)reload;
@end

@implementation Results {
    dispatch_queue_t _queue;
    NSArray *_rows;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("results", NULL);
    return self;
}

- (NSUInteger)count {
    __block NSUInteger count;
    dispatch_sync(_queue, ^{ count = self->_rows.count; }); // <- here
    return count;
}

- (void)reload {
    dispatch_async(_queue, ^{
        NSString *text = [self.source filterText];
        self->_rows = [text componentsSeparatedByString:@" "];
    });
}
@end

@interface SearchWindow : NSWindowController <FilterSource>
@property (weak) IBOutlet NSTextField *field;
@end

@implementation SearchWindow {
    Results *_results;
}

- (void)windowDidLoad {
    _results = [[Results alloc] init];
    _results.source = self;
}

- (NSString *)filterText {
    if (NSThread.isMainThread) return self.field.stringValue;
    __block NSString *text;
    dispatch_sync(dispatch_get_main_queue(), ^{ text = [self filterText]; }); // <- here
    return text;
}

- (IBAction)search:(id)sender { [_results reload]; }
- (NSInteger)numberOfRowsInTableView:(NSTableView *)table { return _results.count; }
@end
