// expect: non-termination
// why: The loop steps until SQLITE_DONE, but an insert that breaks a constraint fails in the same way on every step.
#import <Foundation/Foundation.h>
#import <sqlite3.h>

@interface BMStore : NSObject
- (instancetype)initWithPath:(NSString *)path;
- (void)addBookmark:(NSString *)address;
@end

@implementation BMStore {
    sqlite3 *_db;
    dispatch_queue_t _queue;
}

- (instancetype)initWithPath:(NSString *)path {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("org.example.bookmarks", DISPATCH_QUEUE_SERIAL);
        if (sqlite3_open(path.fileSystemRepresentation, &_db) != SQLITE_OK) return nil;
        sqlite3_exec(_db, "CREATE TABLE IF NOT EXISTS marks (address TEXT UNIQUE)", NULL, NULL, NULL);
    }
    return self;
}

- (void)addBookmark:(NSString *)address {
    dispatch_async(_queue, ^{
        sqlite3_stmt *insert = NULL;
        if (sqlite3_prepare_v2(self->_db, "INSERT INTO marks VALUES (?) RETURNING rowid", -1, &insert, NULL) != SQLITE_OK) return;
        sqlite3_bind_text(insert, 1, address.UTF8String, -1, SQLITE_TRANSIENT);
        while (sqlite3_step(insert) != SQLITE_DONE) { // <- here
            NSLog(@"added row %lld", sqlite3_column_int64(insert, 0));
        }
        sqlite3_finalize(insert);
    });
}

@end
