// expect: safe
// why: Any status but Z_OK ends the loop.
#import <Foundation/Foundation.h>
#import <zlib.h>

@interface GZUnpacker : NSObject
- (void)unpackData:(NSData *)packed completion:(void (^)(NSData *))completion;
@end

static NSData *GZInflate(NSData *packed) {
    z_stream stream = {0};
    stream.next_in = (Bytef *)packed.bytes;
    stream.avail_in = (uInt)packed.length;
    if (inflateInit2(&stream, 15 + 32) != Z_OK) return nil;
    NSMutableData *output = [NSMutableData data];
    Bytef chunk[16384];
    int status;
    do {
        stream.next_out = chunk;
        stream.avail_out = sizeof chunk;
        status = inflate(&stream, Z_NO_FLUSH);
        [output appendBytes:chunk length:sizeof chunk - stream.avail_out];
    } while (status == Z_OK);
    inflateEnd(&stream);
    return status == Z_STREAM_END ? output : nil;
}

@implementation GZUnpacker

- (void)unpackData:(NSData *)packed completion:(void (^)(NSData *))completion {
    dispatch_async(dispatch_get_global_queue(QOS_CLASS_UTILITY, 0), ^{
        completion(GZInflate(packed));
    });
}

@end
