#include "fs/serve/files.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/serve/http/target.h"
#include "fs/serve/slips.h"
#include "store/base/failure.h"
#include "store/base/url.h"

#define POSTED_NAME "data.csv"

/* What follows the prefix, with no slash at either end or doubled. */
static int take_path(const struct exchange *exchange, char path[PATH_MAX])
{
    size_t length = 0;
    struct slice rest = slice_from(slice_of(exchange_path(exchange)), strlen(FILES_PREFIX) - 1);
    for (struct slice name; rest.length;) {
        slice_cut(rest, '/', &name, &rest);
        if (length + name.length + 2 > PATH_MAX)
            return fail(ENAMETOOLONG, "a path may have at most %d bytes", PATH_MAX - 2);
        if (length && name.length)
            path[length++] = '/';
        memcpy(path + length, name.text, name.length);
        length += name.length;
    }
    path[length] = '\0';
    return 0;
}

/* Whether it asks for "bytes=N-", whatever has changed. Given the whole file in answer, wget would
 * pass over N bytes of it, and join the rest to its part of an older snapshot. */
static bool resumes_blindly(const struct exchange *exchange)
{
    const char *range = exchange_header(exchange, "Range");
    const char *first = range ? strchr(range, '=') : NULL;
    char *end;
    return first && strtoull(first + 1, &end, 10) && !strcmp(end, "-") &&
           !exchange_header(exchange, "If-Range");
}

void files_get(struct exchange *exchange)
{
    char path[PATH_MAX];
    int status = take_path(exchange, path);
    if (status)
        exchange_fail(exchange, status, NULL);
    else if (resumes_blindly(exchange))
        exchange_refuse(exchange, 412,
                        "a download cannot be resumed, since the rows may have changed; remove "
                        "the part that you have, and start again");
    else
        exchange_reply_file(exchange, path);
}

static int cut_to_series(char *path)
{
    char *slash = strrchr(path, '/');
    if (!slash || strcmp(slash + 1, POSTED_NAME) != 0)
        return fail(EPERM, "only " FILES_PREFIX "SERIES/" POSTED_NAME " can be posted to");
    *slash = '\0';
    return 0;
}

static int store(struct exchange *exchange, const char *series, struct buffer *reasons)
{
    char most[24];
    snprintf(most, sizeof most, "%" PRIu64, exchange_body_limit(exchange));
    const char *words[] = {"post", series, exchange_source(exchange), exchange_ownership(exchange),
                           most,   NULL};
    struct buffer room = {0}, rowless = {0};
    struct slice body = slips_end_line(exchange, &room);
    int status = buffer_status(&room);
    if (!status && !(status = exchange_call(exchange, words, body, &rowless, reasons)) &&
        (rowless.size || rowless.failed))
        status = slips_check_rowless(exchange);
    buffer_release(&room);
    buffer_release(&rowless);
    return status;
}

void files_post(struct exchange *exchange)
{
    char path[PATH_MAX];
    struct buffer reasons = {0};
    int status = take_path(exchange, path);
    if (!status && !(status = cut_to_series(path)) && !(status = slips_check_post(exchange)))
        status = store(exchange, path, &reasons);
    if (status)
        exchange_fail(exchange, status, &reasons);
    else
        exchange_reply(exchange, 204, NULL, slice_of(""));
    buffer_release(&reasons);
}

/* The address is relative, so that it holds behind a proxy too. */
void files_welcome(struct exchange *exchange)
{
    const char *token = exchange_parameter(exchange, "p");
    struct buffer place = {0};
    buffer_printf(&place, ROOT_PAGE "%s", token ? "?p=" : "");
    put_url_escaped(&place, token ? token : "", false);
    if (place.failed) {
        exchange_fail(exchange, -ENOMEM, NULL);
    } else {
        exchange_add_header(exchange, "Location", place.data);
        exchange_reply(exchange, 302, NULL, slice_of(""));
    }
    buffer_release(&place);
}
