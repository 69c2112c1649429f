#include "store/base/lazy_library.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

void lazy_library_load(const struct lazy_symbol *symbols, size_t count, void *functions,
                       char trouble[LAZY_TROUBLE_MAX])
{
    for (size_t i = 0; i < count; i++) {
        void *file = dlopen(symbols[i].file, RTLD_LAZY);
        void *symbol = file ? dlsym(file, symbols[i].name) : NULL;
        if (!symbol) {
            snprintf(trouble, LAZY_TROUBLE_MAX, "%s", dlerror());
            return;
        }
        memcpy((char *)functions + symbols[i].offset, &symbol, sizeof symbol);
    }
}
