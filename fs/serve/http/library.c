#include "fs/serve/http/library.h"

#include "store/base/failure.h"

static struct http_libraries functions;

const struct http_libraries *const HTTP = &functions;

int http_libraries_load(void)
{
    static const struct lazy_symbol SYMBOLS[] = {HTTP_FUNCTIONS(LAZY_SYMBOL){0}};
    static struct lazy_library library = {.symbols = SYMBOLS};
    const char *trouble = lazy_library_load(&library);
    return trouble
               ? fail(ENOENT, "serve needs libmicrohttpd (%s); install libmicrohttpd12", trouble)
               : 0;
}
