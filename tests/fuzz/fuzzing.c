#include "tests/fuzz/fuzzing.h"

#include <stdlib.h>

#include "tests/support/answers.h"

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

static void assert_same(char *one, char *other)
{
    assert_string_equal(one, other);
    free(one);
    free(other);
}

void assert_cuts_change_nothing(struct series *whole, struct series *cut, const char *file,
                                struct slice bytes)
{
    feed_file(whole, file, bytes.text, bytes.length, CUT_NOWHERE);
    feed_file(cut, file, bytes.text, bytes.length,
              bytes.length < 200 ? CUT_EVERY_BYTE : CUT_AT_RANDOM);
    assert_same(answer_text(whole, "time/...jsonl"), answer_text(cut, "time/...jsonl"));
    assert_same(rejected_text(whole), rejected_text(cut));
}
