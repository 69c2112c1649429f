#include "store/remote/library.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include "index/basics.h"
#include "store/base/failure.h"

#define CURL_SYMBOL(member) "libcurl.so.4", "curl_" #member, offsetof(struct library, member)

static const struct {
    const char *file, *name;
    size_t offset;
} SYMBOLS[] = {
    {CURL_SYMBOL(global_init)},
    {CURL_SYMBOL(easy_init)},
    {CURL_SYMBOL(easy_reset)},
    {CURL_SYMBOL(easy_cleanup)},
    {CURL_SYMBOL(easy_perform)},
    {CURL_SYMBOL(easy_strerror)},
    {CURL_SYMBOL(slist_append)},
    {CURL_SYMBOL(slist_free_all)},
    {CURL_SYMBOL(easy_setopt)},
    {CURL_SYMBOL(easy_getinfo)},
    {"libcrypto.so.3", "SHA256", offsetof(struct library, sha256)},
};

static struct library library;
static char trouble[256];

static void load(void)
{
    for (size_t i = 0; i < COUNT_OF(SYMBOLS); i++) {
        void *file = dlopen(SYMBOLS[i].file, RTLD_LAZY);
        void *symbol = file ? dlsym(file, SYMBOLS[i].name) : NULL;
        if (!symbol) {
            snprintf(trouble, sizeof trouble, "%s", dlerror());
            return;
        }
        memcpy((char *)&library + SYMBOLS[i].offset, &symbol, sizeof symbol);
    }
    CURLcode code = library.global_init(CURL_GLOBAL_DEFAULT);
    if (code)
        snprintf(trouble, sizeof trouble, "%s", library.easy_strerror(code));
}

int library_load(const struct library **out)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    *out = &library;
    return *trouble
               ? fail(EREMOTEIO, "S3 needs libcurl and libcrypto (%s); install libcurl4", trouble)
               : 0;
}
