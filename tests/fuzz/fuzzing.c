#include "tests/fuzz/fuzzing.h"

#include <stdlib.h>

#define USES_BEFORE_RENEWAL 10

static struct scratch scratch;

static void remove_archive(void)
{
    scratch_close(&scratch);
}

struct scratch *fuzz_archive(bool is_renewed)
{
    static unsigned uses;
    if (!uses++) {
        scratch_open(&scratch);
        atexit(remove_archive);
    } else if (is_renewed && uses % USES_BEFORE_RENEWAL == 0) {
        scratch_close(&scratch);
        scratch_open(&scratch);
    }
    return &scratch;
}
