#include "store/base/lazy_library.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

static void find_symbols(struct lazy_library *library)
{
    for (const struct lazy_symbol *symbol = library->symbols; symbol->file; symbol++) {
        void *file = dlopen(symbol->file, RTLD_LAZY);
        void *function = file ? dlsym(file, symbol->name) : NULL;
        if (!function) {
            snprintf(library->trouble, sizeof library->trouble, "%s", dlerror());
            return;
        }
        memcpy(symbol->pointer, &function, sizeof function);
    }
}

const char *lazy_library_load(struct lazy_library *library)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    if (!library->was_tried)
        find_symbols(library);
    library->was_tried = true;
    pthread_mutex_unlock(&lock);
    return *library->trouble ? library->trouble : NULL;
}
