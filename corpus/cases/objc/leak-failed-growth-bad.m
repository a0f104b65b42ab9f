// expect: deadlock
#include <os/lock.h>
#include <stdlib.h>

static os_unfair_lock guard = OS_UNFAIR_LOCK_INIT;
static struct { size_t used, size; int *items; } table;

void table_add(int item) {
    os_unfair_lock_lock(&guard); // <- here
    if (table.used == table.size) {
        int *grown = realloc(table.items, (table.size + 8) * sizeof item);
        if (grown == NULL) {
            return; // <- here
        }
        table.items = grown;
        table.size += 8;
    }
    table.items[table.used++] = item;
    os_unfair_lock_unlock(&guard);
}
