#include "store/codec/workspace.h"

#include <pthread.h>
#include <stdlib.h>

struct spare {
    struct spare *next;
};

struct workspace {
    struct spare *spares;
    ZSTD_CCtx *compressor;
    ZSTD_DCtx *decompressor;
    bool registered;
};

static _Thread_local struct workspace workspace;
static pthread_key_t exit_key;
static bool have_exit_key;

static void release(void *argument)
{
    struct workspace *own = argument;
    while (own->spares) {
        struct spare *spare = own->spares;
        own->spares = spare->next;
        free(spare);
    }
    ZSTD_freeCCtx(own->compressor);
    ZSTD_freeDCtx(own->decompressor);
    *own = (struct workspace){0};
}

static void create_exit_key(void)
{
    have_exit_key = !pthread_key_create(&exit_key, release);
}

static bool will_be_released(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (!workspace.registered) {
        pthread_once(&once, create_exit_key);
        workspace.registered = have_exit_key && !pthread_setspecific(exit_key, &workspace);
    }
    return workspace.registered;
}

void *workspace_borrow(void)
{
    struct spare *spare = workspace.spares;
    if (!spare)
        return will_be_released() ? malloc(WORKSPACE_ARRAY_BYTES) : NULL;
    workspace.spares = spare->next;
    return spare;
}

void *workspace_borrow_for(struct buffer *out)
{
    void *array = out->failed ? NULL : workspace_borrow();
    out->failed = !array;
    return array;
}

void workspace_return(void *array)
{
    struct spare *spare = array;
    if (!spare)
        return;
    spare->next = workspace.spares;
    workspace.spares = spare;
}

ZSTD_CCtx *workspace_compressor(void)
{
    if (!workspace.compressor && will_be_released())
        workspace.compressor = ZSTD_createCCtx();
    return workspace.compressor;
}

ZSTD_DCtx *workspace_decompressor(void)
{
    if (!workspace.decompressor && will_be_released())
        workspace.decompressor = ZSTD_createDCtx();
    return workspace.decompressor;
}
