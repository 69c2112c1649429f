#include "fs/serve/http/library.h"

#include <pthread.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/lazy_library.h"

#define SYMBOL(file, name) {file, #name, offsetof(struct http_libraries, name)},

static const struct lazy_symbol SYMBOLS[] = {HTTP_FUNCTIONS(SYMBOL)};

static struct http_libraries functions;
static char trouble[LAZY_TROUBLE_MAX];

const struct http_libraries *const HTTP = &functions;

static void load(void)
{
    lazy_library_load(SYMBOLS, COUNT_OF(SYMBOLS), &functions, trouble);
}

int http_libraries_load(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return *trouble
               ? fail(ENOENT, "serve needs libmicrohttpd (%s); install libmicrohttpd12", trouble)
               : 0;
}
