// expect: deadlock
// why: Two initialisers need each other's tokens from two threads.
#include <dispatch/dispatch.h>
#include <stdio.h>

static dispatch_once_t fonts_once, theme_once;
static int fonts, theme;

static int get_theme(void);

static void load_fonts(void *unused) {
    fonts = get_theme() + 1;
}

static int get_fonts(void) {
    dispatch_once_f(&fonts_once, NULL, load_fonts); // <- here
    return fonts;
}

static int get_theme(void) {
    dispatch_once(&theme_once, ^{ theme = get_fonts() * 2; }); // <- here
    return theme;
}

int main(void) {
    dispatch_apply(2, dispatch_get_global_queue(0, 0), ^(size_t i) { printf("%d\n", i ? get_fonts() : get_theme()); });
    return 0;
}
