#include "store/remote/library.h"

#include <errno.h>
#include <pthread.h>

#include "store/base/failure.h"
#include "store/base/lazy_library.h"

#define CURL_SYMBOL(member) "libcurl.so.4", "curl_" #member, &library.member
#define CRYPTO_SYMBOL(name, member) "libcrypto.so.3", #name, &library.member

static struct library library;
static const char *trouble;

static const struct lazy_symbol SYMBOLS[] = {
    {CURL_SYMBOL(global_init)},      {CURL_SYMBOL(easy_init)},
    {CURL_SYMBOL(easy_reset)},       {CURL_SYMBOL(easy_cleanup)},
    {CURL_SYMBOL(easy_perform)},     {CURL_SYMBOL(easy_strerror)},
    {CURL_SYMBOL(slist_append)},     {CURL_SYMBOL(slist_free_all)},
    {CURL_SYMBOL(easy_setopt)},      {CURL_SYMBOL(easy_getinfo)},
    {CRYPTO_SYMBOL(SHA256, sha256)}, {CRYPTO_SYMBOL(EVP_sha256, evp_sha256)},
    {CRYPTO_SYMBOL(HMAC, hmac)},     {0},
};

static void start_curl(void)
{
    static struct lazy_library files = {.symbols = SYMBOLS};
    CURLcode code;
    if (!(trouble = lazy_library_load(&files)) && (code = library.global_init(CURL_GLOBAL_DEFAULT)))
        trouble = library.easy_strerror(code);
}

int library_load(const struct library **out)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_curl);
    *out = &library;
    return trouble
               ? fail(EREMOTEIO,
                      "S3 needs libcurl and libcrypto (%s); install libcurl4 and libssl3", trouble)
               : 0;
}
