#include "fs/input/unpack/libraries.h"

#include "store/base/failure.h"

static struct unpack_libraries functions;

const struct unpack_libraries *const LIBRARY = &functions;

int unpack_libraries_load(void)
{
    static const struct lazy_symbol SYMBOLS[] = {UNPACK_FUNCTIONS(LAZY_SYMBOL){0}};
    static struct lazy_library library = {.symbols = SYMBOLS};
    const char *trouble = lazy_library_load(&library);
    return trouble ? fail(EINVAL,
                          "packed files need libarchive, zlib, liblzma and expat (%s); install "
                          "libarchive13 and libexpat1, or unpack the file first",
                          trouble)
                   : 0;
}
