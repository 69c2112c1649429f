#include "fs/input/unpack/libraries.h"

#include <pthread.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/lazy_library.h"

#define SYMBOL(file, name) {file, #name, offsetof(struct unpack_libraries, name)},

static const struct lazy_symbol SYMBOLS[] = {UNPACK_FUNCTIONS(SYMBOL)};

static struct unpack_libraries functions;
static char trouble[LAZY_TROUBLE_MAX];

const struct unpack_libraries *const LIBRARY = &functions;

static void load(void)
{
    lazy_library_load(SYMBOLS, COUNT_OF(SYMBOLS), &functions, trouble);
}

int unpack_libraries_load(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return *trouble ? fail(EINVAL,
                           "packed files need libarchive, zlib, liblzma and expat (%s); install "
                           "libarchive13 and libexpat1, or unpack the file first",
                           trouble)
                    : 0;
}
