#include "tests/support/story.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "fs/config/config.h"
#include "fs/input/ingest.h"
#include "fs/query/result.h"
#include "store/derived/model/source.h"
#include "store/series/series_private.h"
#include "tests/support/scratch.h"

#define SECOND NANOS_PER_SECOND

int story_open(struct device *device, struct archive **out)
{
    struct archive_options options = scratch_options();
    return archive_open_io(device_io(device), &options, out);
}

/* Ids are random and names change, so a series' owner is its tag. */
static int find_entry(struct archive *archive, unsigned tag, struct entry *out)
{
    struct entry *entries;
    size_t count;
    int status = archive_list(archive, ROOT_ID, &entries, &count);
    if (status)
        return status;
    status = -ENOENT;
    for (size_t i = 0; i < count; i++) {
        if (entries[i].uid == tag) {
            *out = entries[i];
            status = 0;
        }
    }
    free(entries);
    return status;
}

int story_series(struct archive *archive, unsigned tag, struct series **out)
{
    struct entry entry;
    int status = find_entry(archive, tag, &entry);
    return status ? status : archive_series(archive, entry.id, out);
}

void story_set_clock(const struct story *story, size_t index)
{
    model_grain = (struct model_grain){.window_rows = 16, .piece_segments = 4};
    scratch_now = STORY_START + (int64_t)index * SECOND / 1000;
    for (size_t i = 0; i < index; i++)
        if (story->steps[i].action == WAIT)
            scratch_now += story->steps[i].amount * SECOND;
}

/* Gives the pieces to one open file, which is flushed between them. */
static int feed(struct series *series, const char *const *pieces, struct sights *seen)
{
    struct ingest *ingest;
    int status = ingest_open(series, "story", &ingest);
    if (status)
        return status;
    for (; !status && *pieces; pieces++) {
        if (!(status = ingest_write(ingest, *pieces, strlen(*pieces))))
            status = ingest_flush(ingest);
        if (!status && seen)
            sights_add(seen, sight_of(series_archive(series)));
    }
    int closing = ingest_close(ingest, NULL);
    return status ? status : closing;
}

static int append_rows(struct series *series, int64_t count, uint64_t seed, struct sights *seen)
{
    static char text[64 << 10];
    struct random random = {seed};
    int length = sprintf(text, "time,value,sensor,ttl\n");
    for (int64_t row = 0; row < count; row++) {
        int64_t age = random_chance(&random, 0.1) ? random_between(&random, 0, 200) : count - row;
        int64_t value = random_between(&random, 0, 400);
        length +=
            sprintf(text + length, "%" PRId64 ",%" PRId64 ".5,s%" PRId64 ",%" PRId64 "\n",
                    scratch_now / SECOND - age, value, row % 3, random_between(&random, 300, 1500));
    }
    return feed(series, (const char *[]){text, NULL}, seen);
}

static int trickle(struct series *series, struct sights *seen)
{
    char start[64];
    snprintf(start, sizeof start, "time,ttl,value\n%" PRId64 ",900,1", scratch_now / SECOND);
    return feed(series, (const char *[]){start, "23.5\n", NULL}, seen);
}

static int reject(struct series *series)
{
    int status = feed(series, (const char *[]){"yesterday-ish,1,s1,2\n", NULL}, NULL);
    return status == -EINVAL ? 0 : status;
}

static int undelete(struct archive *archive, size_t newer)
{
    struct undo_record *records;
    size_t count;
    int status = archive_deletions(archive, &records, &count);
    if (status)
        return status;
    status = count > newer ? archive_undelete(archive, records[count - 1 - newer].id) : -ENOENT;
    free(records);
    return status;
}

static int name_entry(struct archive *archive, const struct step *step)
{
    struct entry entry = {.parent = ROOT_ID, .kind = ENTRY_SERIES, .uid = step->series};
    int status = step->action == RENAME ? find_entry(archive, step->series, &entry) : 0;
    snprintf(entry.name, sizeof entry.name, "%s", step->text);
    if (status)
        return status;
    return step->action == RENAME ? archive_update(archive, &entry)
                                  : archive_create(archive, &entry);
}

static int ask(struct series *series, const char *path)
{
    struct buffer answer = {0};
    int status = story_query(series, path, &answer);
    buffer_release(&answer);
    return status;
}

static int step_series(struct series *series, const struct step *step, size_t index,
                       struct sights *seen)
{
    static const struct term MIDDLE = {.field = 0, .low = 100, .high = 200};
    struct span newest = {(scratch_now / SECOND - step->amount) * SECOND, scratch_now};
    switch (step->action) {
    case APPEND:
        if (step->text)
            return feed(series, (const char *[]){step->text, NULL}, seen);
        return append_rows(series, step->amount, index, seen);
    case TRICKLE:
        return trickle(series, seen);
    case REJECT:
        return reject(series);
    case CONFIGURE:
        return config_write(series, step->text, strlen(step->text));
    case DELETE_SPAN:
        return series_delete(series, newest, NULL, "a span");
    case DELETE_RANGE:
        return series_delete(series, SPAN_ALL, &(struct condition){&MIDDLE, 1}, "a range");
    case REMOVE:
        return archive_remove(series_archive(series), series_id(series));
    case ASK:
        return ask(series, step->text);
    case SEAL:
        return series_seal_now(series);
    default:
        series->last_used = 1; /* or it would be passed over just after an opening */
        return archive_maintain(series_archive(series));
    }
}

int story_step(struct archive *archive, const struct story *story, size_t index,
               struct sights *seen)
{
    const struct step *step = &story->steps[index];
    struct series *series;
    switch (step->action) {
    case CREATE:
    case RENAME:
        return name_entry(archive, step);
    case UNDELETE:
        return undelete(archive, (size_t)step->amount);
    case SYNC:
    case WAIT:
        return archive_sync(archive);
    case COMPACT:
    case PURGE:
        return archive_compact(archive, step->action == PURGE);
    default: {
        int status = story_series(archive, step->series, &series);
        return status ? status : step_series(series, step, index, seen);
    }
    }
}

struct archive *story_tell(struct device *device, const struct story *story)
{
    struct archive *archive;
    story_set_clock(story, 0);
    assert_ok(story_open(device, &archive));
    for (size_t i = 0; i < story->count; i++) {
        assert_ok(story_step(archive, story, i, NULL));
        story_set_clock(story, i + 1);
    }
    return archive;
}

int story_query(struct series *series, const char *path, struct buffer *out)
{
    struct result *result = NULL;
    uint64_t size = 0;
    int status = result_open(series, path, &result);
    if (!status && !(status = result_size(result, &size))) {
        char *room = buffer_reserve(out, size + 1);
        ssize_t count = room ? result_read(result, 0, room, size + 1) : -ENOMEM;
        if (count >= 0)
            assert_int_equal(count, size);
        status = count < 0 ? (int)count : 0;
        out->size += status ? 0 : size;
    }
    result_close(result);
    return status;
}

static uint64_t hash_of(const char *bytes, size_t size)
{
    return size ? XXH3_64bits(bytes, size) : 0;
}

/* Without its header, since fields are declared a moment before their first rows. */
static int look_at_result(struct series *series, const char *path, uint64_t *hash)
{
    struct buffer text = {0};
    int status = story_query(series, path, &text);
    const char *end = text.size ? memchr(text.data, '\n', text.size) : NULL;
    if (!status && end)
        *hash = hash_of(end + 1, text.size - (size_t)(end + 1 - text.data));
    buffer_release(&text);
    return status == -ENOENT ? 0 : status;
}

static int look_at_rejected(struct series *series, uint64_t *hash)
{
    char text[1024];
    struct series_counts counts;
    int status = series_counts(series, &counts);
    if (status)
        return status;
    size_t size = counts.rejected_bytes < sizeof text ? counts.rejected_bytes : sizeof text;
    if (!(status = series_read_rejected(series, 0, text, size)))
        *hash = hash_of(text, size);
    return status;
}

static int look_at_series(struct series *series, uint64_t *facets)
{
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    const struct properties *settings = view_properties(view);
    for (const struct property *at = settings->items; at < settings->items + settings->count; at++)
        facets[FACET_SETTINGS] +=
            hash_of(at->name, strlen(at->name)) * hash_of(at->value, strlen(at->value));
    const struct policy *policy = view_policy(view);
    status = look_at_result(series, "data.csv", &facets[FACET_ROWS]);
    if (!status && policy->rollup_count)
        status = look_at_result(series, "every/1m/agg/count,min,sum", &facets[FACET_ROLLUP]);
    if (!status && policy->model_count)
        status = look_at_result(series, "model/segments", &facets[FACET_MODEL]);
    view_release(view);
    return status ? status : look_at_rejected(series, &facets[FACET_REJECTED]);
}

int story_look(struct archive *archive, struct sight *out)
{
    *out = (struct sight){0};
    struct entry *entries = NULL;
    size_t count = 0;
    int status = archive_list(archive, ROOT_ID, &entries, &count);
    for (size_t i = 0; !status && i < count; i++) {
        uint64_t *facets = out->facets[entries[i].uid % STORY_SERIES];
        struct series *series;
        facets[FACET_NAME] += hash_of(entries[i].name, strlen(entries[i].name));
        if (!(status = archive_series(archive, entries[i].id, &series)))
            status = look_at_series(series, facets);
    }
    free(entries);
    return status;
}

struct sight sight_of(struct archive *archive)
{
    struct sight sight;
    assert_ok(story_look(archive, &sight));
    return sight;
}

struct sight sight_of_device(struct device *device)
{
    struct archive_options options = scratch_options();
    options.read_only = true;
    struct archive *archive;
    assert_ok(archive_open_io(device_io(device), &options, &archive));
    struct sight sight = sight_of(archive);
    assert_ok(archive_close(archive));
    return sight;
}

void sights_add(struct sights *list, struct sight sight)
{
    assert_ok(array_reserve(&list->items, &list->capacity, list->count + 1, sizeof sight));
    list->items[list->count++] = sight;
}

const char *sight_surprise(const struct sight *sight, const struct sight *allowed, size_t count)
{
    static const char *const NAMES[FACETS] = {"name", "settings", "rejected lines",
                                              "rows", "rollup",   "model"};
    static char words[64];
    for (size_t series = 0; series < STORY_SERIES; series++) {
        for (size_t facet = 0; facet < FACETS; facet++) {
            bool known = false;
            for (size_t i = 0; i < count; i++)
                known |= allowed[i].facets[series][facet] == sight->facets[series][facet];
            if (known)
                continue;
            snprintf(words, sizeof words, "the %s of series %zu", NAMES[facet], series);
            return words;
        }
    }
    return NULL;
}
