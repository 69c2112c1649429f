#include "store/remote/library.h"

#include <errno.h>
#include <pthread.h>
#include <stddef.h>
#include <stdio.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/lazy_library.h"

#define CURL_SYMBOL(member) "libcurl.so.4", "curl_" #member, offsetof(struct library, member)
#define CRYPTO_SYMBOL(name, member) "libcrypto.so.3", #name, offsetof(struct library, member)

static const struct lazy_symbol SYMBOLS[] = {
    {CURL_SYMBOL(global_init)},      {CURL_SYMBOL(easy_init)},
    {CURL_SYMBOL(easy_reset)},       {CURL_SYMBOL(easy_cleanup)},
    {CURL_SYMBOL(easy_perform)},     {CURL_SYMBOL(easy_strerror)},
    {CURL_SYMBOL(slist_append)},     {CURL_SYMBOL(slist_free_all)},
    {CURL_SYMBOL(easy_setopt)},      {CURL_SYMBOL(easy_getinfo)},
    {CRYPTO_SYMBOL(SHA256, sha256)}, {CRYPTO_SYMBOL(EVP_sha256, evp_sha256)},
    {CRYPTO_SYMBOL(HMAC, hmac)},
};

static struct library library;
static char trouble[LAZY_TROUBLE_MAX];

static void load(void)
{
    lazy_library_load(SYMBOLS, COUNT_OF(SYMBOLS), &library, trouble);
    if (*trouble)
        return;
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
               ? fail(EREMOTEIO,
                      "S3 needs libcurl and libcrypto (%s); install libcurl4 and libssl3", trouble)
               : 0;
}
