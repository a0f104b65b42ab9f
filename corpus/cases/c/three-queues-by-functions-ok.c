// expect: safe
// why: Stock tells billing asynchronously.
#include <dispatch/dispatch.h>

static dispatch_queue_t billing, shipping, stock;
static int invoices, parcels, units = 10;

static int open_invoices(void) {
    __block int n;
    dispatch_sync(billing, ^{ n = invoices; });
    return n;
}

static int parcels_out(void) {
    __block int n;
    dispatch_sync(shipping, ^{ n = parcels; });
    return n;
}

static int units_left(void) {
    __block int n;
    dispatch_sync(stock, ^{ n = units; });
    return n;
}

int main(void) {
    dispatch_queue_t *all[] = {&billing, &shipping, &stock};
    for (int i = 0; i < 3; i++) *all[i] = dispatch_queue_create("department", DISPATCH_QUEUE_SERIAL);
    dispatch_group_t day = dispatch_group_create();
    dispatch_group_async(day, billing, ^{ invoices += parcels_out(); });
    dispatch_group_async(day, shipping, ^{ parcels += units_left() > 0; });
    dispatch_group_async(day, stock, ^{ dispatch_async(billing, ^{ invoices = 0; }); });
    dispatch_group_wait(day, DISPATCH_TIME_FOREVER);
    return open_invoices();
}
