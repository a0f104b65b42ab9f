// expect: deadlock
// why: The parser calls its delegate before parse returns, and the delegate syncs onto the queue that is parsing.
#import <Foundation/Foundation.h>

@interface FeedReader : NSObject <NSXMLParserDelegate>
- (void)readData:(NSData *)data;
@end

@implementation FeedReader {
    dispatch_queue_t _queue;
    NSMutableArray<NSString *> *_names;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("feed", DISPATCH_QUEUE_SERIAL);
        _names = [NSMutableArray array];
    }
    return self;
}

- (void)readData:(NSData *)data {
    NSXMLParser *parser = [[NSXMLParser alloc] initWithData:data];
    parser.delegate = self;
    dispatch_sync(_queue, ^{
        [self->_names removeAllObjects];
        [parser parse];
    });
}

- (void)parser:(NSXMLParser *)parser
    didStartElement:(NSString *)name
       namespaceURI:(NSString *)space
      qualifiedName:(NSString *)qualified
         attributes:(NSDictionary<NSString *, NSString *> *)attributes {
    dispatch_sync(_queue, ^{ [self->_names addObject:name]; }); // <- here
}
@end
