// expect: safe
// why: The countdown block re-submits itself asynchronously.
#include <dispatch/dispatch.h>
#include <Block.h>

int main(void) {
    dispatch_queue_t timeline = dispatch_queue_create("timeline", NULL);
    dispatch_semaphore_t lifted = dispatch_semaphore_create(0);
    __block int left = 3;
    __block dispatch_block_t step;
    step = Block_copy(^{
        if (--left == 0) {
            dispatch_semaphore_signal(lifted);
            return;
        }
        dispatch_async(timeline, step);
    });
    dispatch_async(timeline, step);
    dispatch_semaphore_wait(lifted, DISPATCH_TIME_FOREVER);
    Block_release(step);
    return 0;
}
