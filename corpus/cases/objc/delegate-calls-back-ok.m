// expect: safe
// why: The parser tells its delegate on the main queue.
#import <Foundation/Foundation.h>

@class Parser;

@protocol ParserDelegate <NSObject>
@optional
- (void)parser:(Parser *)parser didFail:(NSError *)error;
@end

@interface Parser : NSObject
@property (nonatomic, weak) id<ParserDelegate> delegate;
@property (nonatomic, readonly) NSInteger line;
- (void)feed:(NSData *)data;
@end

@implementation Parser {
    dispatch_queue_t _queue;
    NSInteger _currentLine;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("parser", NULL);
    return self;
}

- (NSInteger)line {
    __block NSInteger line;
    dispatch_sync(_queue, ^{ line = self->_currentLine; });
    return line;
}

- (void)feed:(NSData *)data {
    __weak typeof(self) weakSelf = self;
    dispatch_async(_queue, ^{
        __strong typeof(weakSelf) strongSelf = weakSelf;
        NSError *error;
        if ([NSJSONSerialization JSONObjectWithData:data options:0 error:&error]) return;
        id<ParserDelegate> delegate = strongSelf.delegate;
        if ([delegate respondsToSelector:@selector(parser:didFail:)]) {
            dispatch_async(dispatch_get_main_queue(), ^{ [delegate parser:strongSelf didFail:error]; });
        }
    });
}
@end

@interface Importer : NSObject <ParserDelegate>
- (void)import:(NSData *)data;
@end

@implementation Importer {
    Parser *_parser;
}

- (void)import:(NSData *)data {
    _parser = [Parser new];
    _parser.delegate = self;
    [_parser feed:data];
}

- (void)parser:(Parser *)parser didFail:(NSError *)error {
    NSLog(@"line %ld: %@", (long)parser.line, error);
}
@end
