/* Any bytes as a posted batch, as a name, and as the statements of /query. Every line of a batch
 * must be stored or kept, by stencils as by the general path, and a retry must change no row. */
#include <stdio.h>
#include <stdlib.h>

#include "fs/files/posted_name.h"
#include "fs/files/tree.h"
#include "fs/input/post.h"
#include "fs/serve/influx/statements.h"
#include "tests/fuzz/fuzzing.h"
#include "tests/support/answers.h"

enum { MOST_PARTS = 3, STENCIL_BYTES = 1500 };

static void check_name(struct slice given, bool is_at_root)
{
    char name[ENTRY_NAME_MAX + 1], back[ENTRY_NAME_MAX + 1];
    posted_name(given, is_at_root, name);
    assert_ok(tree_check_name(is_at_root ? ROOT_ID : 0, name));
    assert_null(strchr(name, '/'));
    struct slice undone = {back, posted_name_undo(name, is_at_root, back)};
    assert_true(strchr(name, '~') || slice_equals(undone, given));
}

static void check_statements(struct slice given)
{
    char *copy = strndup(given.text, given.length);
    struct buffer name = {0};
    enum statement statement;
    int status;
    for (const char *text = copy;
         !(status = statement_take(&text, &statement, &name)) && statement;)
        assert_true(statement != STATEMENT_CREATE_DATABASE ||
                    (name.size && strlen(name.data) == name.size));
    assert_true(status == 0 || status == -EINVAL);
    buffer_release(&name);
    free(copy);
}

/* Gives the rows and the bad lines, which the caller frees. */
static char *store_twice(struct post *post, size_t part, struct series *series)
{
    struct series_counts counts;
    assert_ok(post_store(post, part, series));
    assert_ok(series_counts(series, &counts));
    char *rows = answer_text(series, "time/...jsonl"), *rejected = rejected_text(series), *both;
    uint64_t accounted = counts.replaced + counts.rejected;
    for (const char *next = rows; (next = strchr(next, '\n')); next++)
        accounted++;
    assert_int_equal(accounted, post->parts[part].count + post->parts[part].open_count);

    assert_ok(post_store(post, part, series));
    char *again = answer_text(series, "time/...jsonl");
    assert_string_equal(again, rows);
    assert_true(asprintf(&both, "%s%s", rows, rejected) >= 0);
    free(again);
    free(rows);
    free(rejected);
    return both;
}

static void check_batch(struct slice given)
{
    struct scratch *scratch = fuzz_archive(true);
    struct post post = {given.length % 2 ? 1 : NANOS_PER_SECOND, .now = scratch_now};
    struct buffer text = {0};
    while (text.size < STENCIL_BYTES && !text.failed)
        buffer_put(&text, given.text, given.length);
    int status = post_divide(&post, &text, MOST_PARTS);
    assert_true(status == 0 || status == -EMSGSIZE);
    for (size_t part = 0; !status && part < post.names.count; part++) {
        bool has_point;
        assert_ok(post_find_point(&post, part, &has_point));
        if (!has_point)
            continue;
        char *fast = store_twice(&post, part, fresh_series(scratch, NULL));
        char *slow = store_twice(&post, part, fresh_series(scratch, NO_FAST_PATH));
        assert_string_equal(fast, slow);
        free(fast);
        free(slow);
    }
    post_release(&post);
    buffer_release(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct slice given = {(const char *)data, size};
    if (!size)
        return 0;
    check_name(given, size % 2);
    check_statements(given);
    /* That is the field by which NO_FAST_PATH works. */
    if (!memmem(data, size, "tl", 2) && !memmem(data, size, "TL", 2))
        check_batch(given);
    return 0;
}
