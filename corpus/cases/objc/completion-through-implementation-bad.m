// expect: deadlock
// why: The method that is called through `methodForSelector:` sends the completion to the main queue, whose thread waits for it.
#import <Foundation/Foundation.h>

@interface Ticket : NSObject
@property (nonatomic) SEL action;
@property (nonatomic, copy) dispatch_block_t completion;
@end

@implementation Ticket
@end

@interface Desk : NSObject
- (IBAction)submit:(id)sender;
@end

@implementation Desk
- (void)finish:(Ticket *)ticket {
    dispatch_block_t completion = ticket.completion;
    dispatch_async(dispatch_get_main_queue(), completion);
}

- (void)process:(Ticket *)ticket {
    void (*handler)(id, SEL, Ticket *) = (void *)[self methodForSelector:ticket.action];
    if (handler != NULL)
        handler(self, ticket.action, ticket);
}

- (IBAction)submit:(id)sender {
    dispatch_group_t group = dispatch_group_create();
    Ticket *ticket = [[Ticket alloc] init];
    ticket.action = @selector(finish:);
    dispatch_group_enter(group);
    ticket.completion = ^{ dispatch_group_leave(group); };
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        [self process:ticket];
    });
    dispatch_group_wait(group, DISPATCH_TIME_FOREVER); // <- here
}
@end
