/* Shared libraries that are loaded at first use. Linking them would bring dozens of others into the
 * start of every command, which takes several times as long as a local query. */
#pragma once

#include <stddef.h>

/* A function, and where in a struct its pointer goes. */
struct lazy_symbol {
    const char *file, *name;
    size_t offset;
};

#define LAZY_TROUBLE_MAX 256

/* Fills in `functions`, or else leaves the loader's words in `trouble`. Call it once. */
void lazy_library_load(const struct lazy_symbol *symbols, size_t count, void *functions,
                       char trouble[LAZY_TROUBLE_MAX]);
