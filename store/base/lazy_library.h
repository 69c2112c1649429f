/* Shared libraries that are loaded at first use. Linking them would bring dozens of others into the
 * start of every command, which takes several times as long as a local query. */
#pragma once

#include <stdbool.h>

/* A function, and where its pointer goes. */
struct lazy_symbol {
    const char *file, *name;
    void *pointer;
};

/* For a list X(FILE, NAME) of functions: the members of a struct, and the symbols that fill in such
 * a struct, which must be called `functions`. */
#define LAZY_POINTER(file, name) __typeof__(name) *(name);
#define LAZY_SYMBOL(file, name) {file, #name, &functions.name},

struct lazy_library {
    const struct lazy_symbol *symbols; /* end at one with no file */
    bool was_tried;
    char trouble[256];
};

/* Fills in the pointers at the first call. Returns NULL, or the loader's words. Safe from any
 * thread. */
const char *lazy_library_load(struct lazy_library *library);
