// expect: deadlock
// why: The category's save hops to the main queue from the context that the main thread waits for.
#import <CoreData/CoreData.h>

@interface NSManagedObjectContext (Saving)
- (void)saveAndRefreshUI;
@end

@implementation NSManagedObjectContext (Saving)
- (void)saveAndRefreshUI {
    [self performBlock:^{
        [self save:NULL];
        dispatch_sync(dispatch_get_main_queue(), ^{ NSLog(@"saved"); }); // <- here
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
    [context performBlockAndWait:^{ [context reset]; }]; // <- here
}
@end
