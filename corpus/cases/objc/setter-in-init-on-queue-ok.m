// expect: safe
// why: The reload block assigns the instance variable.
#import <Foundation/Foundation.h>

@interface Profile : NSObject
@property (nonatomic, copy, setter=updateName:) NSString *name;
- (void)reloadWithCompletion:(nullable dispatch_block_t)completion;
@end

@implementation Profile {
    dispatch_queue_t _isolation;
}

- (instancetype)init {
    self = [super init];
    if (self) {
        _isolation = dispatch_queue_create("profile", DISPATCH_QUEUE_SERIAL);
        self.name = @"anonymous";
    }
    return self;
}

- (void)updateName:(NSString *)name {
    dispatch_sync(_isolation, ^{ self->_name = [name copy]; });
}

- (void)reloadWithCompletion:(dispatch_block_t)completion {
    @weakify(self);
    dispatch_async(_isolation, ^{
        @strongify(self);
        if (!self) return;
        self->_name = [NSUserDefaults.standardUserDefaults stringForKey:@"name"];
        if (completion) dispatch_async(dispatch_get_main_queue(), completion);
    });
}
@end
