#include "tests/support/posting.h"

#include <inttypes.h>
#include <stdio.h>

#include "fs/config/config.h"
#include "fs/control/points.h"
#include "fs/files/tree.h"
#include "tests/support/testing.h"

struct posting_call {
    struct call call; /* first, so that a call leads back to it */
    struct slice rest;
};

static ssize_t give_text(struct call *call, char *bytes, size_t size)
{
    struct slice *rest = &((struct posting_call *)call)->rest;
    size = size < rest->length ? size : rest->length;
    memcpy(bytes, rest->text, size);
    *rest = slice_from(*rest, size);
    return (ssize_t)size;
}

int post_points(struct archive *archive, const char *folder, int64_t unit, struct slice text)
{
    char nanos[24];
    snprintf(nanos, sizeof nanos, "%" PRId64, unit);
    struct posting_call posting = {{{"points", folder, nanos, "0:0:755"}, .read = give_text}, text};
    return request_points(archive, &posting.call);
}

struct series *series_at(struct archive *archive, const char *path)
{
    struct series *series;
    const char *rest;
    return tree_find_series(archive, path, &series, &rest) ? NULL : series;
}

struct series *series_made_at(struct archive *archive, const char *path, const char *config)
{
    struct series *series;
    assert_ok(tree_make_series(archive, path, &(struct entry){.mode = 0755}, &series));
    assert_ok(config_write(series, config, strlen(config)));
    return series;
}
