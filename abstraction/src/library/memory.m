// The C library's memory.

// A block of memory has no size here, so it need not move.
void *realloc(void *old, long size) { return old ? old : calloc(1, 1); }
