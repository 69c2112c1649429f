#include "fs/query/page/page.h"

#include <inttypes.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>

#include "fs/query/page/assets.h"
#include "fs/query/page/data.h"
#include "fs/query/page/facts.h"
#include "fs/query/run/extent.h"
#include "fs/query/source/scope.h"
#include "store/base/failure.h"
#include "store/base/ids.h"

#define SECRET_BYTES 33
#define PADDING_UNIT 4096

static void make_secret(char out[SECRET_BYTES])
{
    snprintf(out, SECRET_BYTES, "%016" PRIx64 "%016" PRIx64, random_id(), random_id());
}

/* A page refreshes by loading itself in a frame, which hands its data over. Any other local file
 * could frame it too, but cannot read it, and so cannot name this. */
static char password[SECRET_BYTES];

static void make_password(void)
{
    make_secret(password);
}

static void put_zone(const struct zone *zone, struct buffer *out)
{
    data_open(out, "zone", '{');
    data_text(out, "name", slice_of(zone ? zone->name : "UTC"));
    data_flag(out, "isMissing", zone_is_missing(zone));
    data_open(out, "offsets", '[');
    for (size_t i = 0; zone && i < zone->count; i++) {
        data_open(out, NULL, '[');
        data_number(out, NULL, (double)zone->starts[i]);
        data_number(out, NULL, zone->offsets[i]);
        data_close(out, ']');
    }
    data_close(out, ']');
    data_close(out, '}');
}

static int put_data(const struct plan *plan, const struct origin *origin, struct buffer *out)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const struct query *query = plan->query;
    char path[PATH_MAX];
    pthread_once(&once, make_password);
    archive_path(origin->archive, origin->entry, path, sizeof path);
    data_open(out, NULL, '{');
    data_text(out, "password", slice_of(password));
    data_text(out, "path", slice_of(path));
    data_number(out, "modifiers",
                (double)(query->condition_count + query_has(query, MODIFIER_FIELDS)));
    data_time(out, "now", query->context.now);
    data_number(out, "leftMargin", PLAIN_LEFT_MARGIN);
    data_number(out, "rightMargin", PLAIN_RIGHT_MARGIN);
    put_zone(plan->zone, out);
    int status = (origin->series ? facts_of_series : facts_of_folder)(plan, origin, out);
    data_close(out, '}');
    return status ? status : buffer_status(out);
}

static void fill_in(const struct buffer *data, struct buffer *out)
{
    char nonce[SECRET_BYTES];
    make_secret(nonce);
    const char *rest = PAGE_HTML;
    for (const char *open; (open = strstr(rest, "{{")); rest = strstr(open, "}}") + 2) {
        buffer_put(out, rest, (size_t)(open - rest));
        struct slice name = {open + 2, strcspn(open + 2, "}")};
        if (slice_is(name, "data"))
            buffer_put(out, data->data, data->size);
        else
            buffer_put_text(out, slice_is(name, "nonce")   ? nonce
                                 : slice_is(name, "style") ? PAGE_STYLE
                                                           : PAGE_SCRIPT);
    }
    buffer_put_text(out, rest);
}

/* Browsers read as many bytes as an earlier stat gave, and that was of an earlier page. With blanks
 * up to a round size the two seldom differ, and a page that has grown loses only blanks. */
static void pad(size_t data_size, struct buffer *out)
{
    size_t least = out->size + data_size / 64 + PADDING_UNIT / 4;
    size_t size = (least / PADDING_UNIT + 1) * PADDING_UNIT;
    buffer_printf(out, "%*s\n", (int)(size - out->size - 1), "");
}

int page_render(const struct plan *plan, struct answer *answer)
{
    struct scope *scope = plan->query->context.scope;
    if (!scope)
        return fail(ENOENT, "only a series or a folder has a page");
    struct buffer data = {0};
    int status = put_data(plan, scope_origin(scope), &data);
    if (!status) {
        fill_in(&data, &answer->spill.text);
        pad(data.size, &answer->spill.text);
    }
    buffer_release(&data);
    struct extent extent = EXTENT_EMPTY;
    if (!status && query_has(plan->query, MODIFIER_EXPLAIN))
        status = plan_extent(plan, &extent);
    answer->rows = extent.rows;
    return status;
}
