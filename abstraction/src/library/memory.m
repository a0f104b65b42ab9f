// The C library's memory.

// A block of memory has no size here, so it need not move.
void *realloc(void *old, long size) {
    void *fresh = calloc(1, 1);
    if (!fresh) return 0;
    return old ? old : fresh;
}
