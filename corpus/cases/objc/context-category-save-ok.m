// expect: safe
// why: The category's save tells the main queue asynchronously.
#import <CoreData/CoreData.h>

@interface NSManagedObjectContext (Saving)
- (void)saveAndRefreshUI;
@end

@implementation NSManagedObjectContext (Saving)
- (void)saveAndRefreshUI {
    [self performBlock:^{
        [self save:NULL];
        dispatch_async(dispatch_get_main_queue(), ^{ NSLog(@"saved"); });
    }];
}
@end

@interface NotesController : UIViewController
@property (nonatomic, strong) NSPersistentContainer *container;
@end

@implementation NotesController
- (IBAction)done:(id)sender {
    NSManagedObjectContext *context = [self.container newBackgroundContext];
    [context saveAndRefreshUI];
    [context performBlockAndWait:^{ [context reset]; }];
}
@end
