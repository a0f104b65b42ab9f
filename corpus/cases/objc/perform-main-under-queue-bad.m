// expect: deadlock
// why: The queue waits for the main thread by a selector, while the table view's callback waits for the queue.
#import <UIKit/UIKit.h>

@interface InboxController : UITableViewController
@end

@implementation InboxController {
    dispatch_queue_t _model;
    NSArray *_messages;
}

- (instancetype)initWithCoder:(NSCoder *)coder {
    if ((self = [super initWithCoder:coder])) _model = dispatch_queue_create("inbox", NULL);
    return self;
}

- (IBAction)refresh:(id)sender {
    dispatch_async(_model, ^{
        self->_messages = [NSArray arrayWithContentsOfFile:@"inbox"];
        [self.tableView performSelectorOnMainThread:@selector(reloadData) withObject:nil waitUntilDone:YES]; // <- here
    });
}

- (NSInteger)tableView:(UITableView *)tableView numberOfRowsInSection:(NSInteger)section {
    __block NSInteger rows;
    dispatch_sync(_model, ^{ rows = self->_messages.count; }); // <- here
    return rows;
}
@end
