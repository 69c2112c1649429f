#include "fs/input/repeat/upload_name.h"

#include <stdlib.h>

#include "fs/input/repeat/bookmark.h"
#include "fs/input/repeat/closing.h"
#include "fs/text/written_number.h"
#include "store/base/checksum.h"

#define TEMPORARY_SUFFIXES "part partial filepart crdownload download tmp temp !sync "
#define RANDOM_LETTERS 8

/* The text after the last dot, which it takes off. Empty if there is no dot. */
static struct slice take_suffix(struct slice *name)
{
    const char *dot = memrchr(name->text, '.', name->length);
    if (!dot)
        return slice_of("");
    struct slice suffix = slice_from(*name, (size_t)(dot - name->text) + 1);
    name->length -= suffix.length + 1;
    return suffix;
}

static struct slice final_name(struct slice name)
{
    struct slice stem = name, suffix = take_suffix(&stem);
    if (!suffix.length || !word_is_in(suffix, TEMPORARY_SUFFIXES))
        return name;
    /* rclone writes NAME.RANDOM.partial. */
    struct slice shorter = stem;
    bool is_random = slice_is(suffix, "partial") && take_suffix(&shorter).length == RANDOM_LETTERS;
    return is_random ? shorter : stem;
}

uint64_t upload_id(const char *name)
{
    struct slice final = final_name(slice_of(name));
    return hash64(final.text, final.length, 0) | UINT64_C(1) << 63;
}

struct renaming {
    struct series_info info;
    struct repeats repeats;
    struct buffer from_bytes, to_bytes;
    struct receipt from, to;
    struct bookmark from_mark, to_mark;
    bool visits_loose;
    /* The repeats among the rows of `from`. */
    struct span times, *arrivals;
    size_t count, capacity;
    uint64_t skipped, added;
};

static int note_repeat(struct renaming *renaming, struct row_key row)
{
    renaming->skipped++;
    renaming->times = span_join(renaming->times, (struct span){row.time, row.time});
    if (renaming->count && renaming->arrivals[renaming->count - 1].last + 1 == row.arrival) {
        renaming->arrivals[renaming->count - 1].last++;
        return 0;
    }
    if (array_reserve(&renaming->arrivals, &renaming->capacity, renaming->count + 1,
                      sizeof *renaming->arrivals))
        return -ENOMEM;
    renaming->arrivals[renaming->count++] = (struct span){row.arrival, row.arrival};
    return 0;
}

static int sift_rows(void *context, const struct block *rows)
{
    struct renaming *renaming = context;
    struct last_row last = {renaming->visits_loose,
                            .last_field = renaming->from_mark.loose.last_field};
    uint32_t kept[BLOCK_ROWS];
    size_t count = 0;
    int status = repeats_find_new(&renaming->repeats, &renaming->info, rows, &last, kept, &count);
    renaming->added += count;
    for (size_t row = 0, next = 0; !status && row < rows->rows; row++) {
        if (next < count && kept[next] == row)
            next++;
        else
            status = note_repeat(renaming, block_key(rows, row));
    }
    return status;
}

/* Leaves out what the receipt of `to` covers as well, since a row is no repeat of itself. */
static void list_own_arrivals(const struct renaming *renaming, struct span *out, size_t *count)
{
    const struct receipt *from = &renaming->from, *to = &renaming->to;
    const struct span *other = to->arrivals, *end = other + to->span_count;
    *count = 0;
    for (size_t i = 0; i < from->span_count; i++) {
        struct span own = from->arrivals[i];
        own.last -= own.last == from->loose;
        while (!span_is_empty(own)) {
            while (other < end && other->last < own.first)
                other++;
            bool meets = other < end && other->first <= own.last;
            if (!meets || other->first > own.first)
                out[(*count)++] = (struct span){own.first, meets ? other->first - 1 : own.last};
            own.first = (meets ? other->last : own.last) + 1;
        }
    }
}

/* A cut in the very first row may leave one that has nothing in common with the whole. */
static bool completes_first_row(const struct renaming *renaming)
{
    struct text_mark line = renaming->to_mark.open_line;
    struct preface preface;
    preface_of(&renaming->from, &preface);
    struct slice start = preface_first_text(&preface);
    return !renaming->to_mark.offset && line.offset + line.length < start.length &&
           !is_written_number(start) &&
           hash64(start.text + line.offset, line.length, 0) == line.hash;
}

static int take_back_repeats(struct series *series, struct renaming *renaming)
{
    const struct receipt *from = &renaming->from, *to = &renaming->to;
    struct span own[2 * RECEIPT_SPANS], times = span_intersect(from->times, to->times);
    size_t count;
    list_own_arrivals(renaming, own, &count);
    int status = series_info_refresh(&renaming->info);
    if (status ||
        (status = repeats_learn(&renaming->repeats, to, renaming->to_mark.loose,
                                receipt_last_arrival(to) + 1)) ||
        (completes_first_row(renaming) && (status = repeats_take_back_loose(&renaming->repeats))) ||
        (status = visit_rows(series, times, own, count, sift_rows, renaming)))
        return status;
    renaming->visits_loose = true;
    status = visit_rows(series, times, &(struct span){from->loose, from->loose}, from->loose >= 0,
                        sift_rows, renaming);
    if (status || !renaming->count)
        return status;
    return series_take_back(series, renaming->times, renaming->arrivals, renaming->count);
}

static int join_receipts(struct series *series, struct renaming *renaming)
{
    const struct receipt *from = &renaming->from, *to = &renaming->to;
    struct input_progress progress = {
        .receipt = {to->id, .absorbs = from->id, .skipped = renaming->skipped}};
    bool is_no_further = renaming->skipped && !renaming->added &&
                         span_covers(to->times, from->times) &&
                         renaming->from_mark.offset <= renaming->to_mark.offset;
    /* A copy that went further has the rest of a cut line. Another file does not. */
    bool completes = renaming->from_mark.offset > renaming->to_mark.offset &&
                     (renaming->skipped || !to->span_count);
    int status = is_no_further || completes ? 0 : series_refuse_cut(series, to->id);
    if (!is_no_further) {
        progress.receipt.loose = LOOSE_NONE;
        memcpy(progress.receipt.notes, from->notes, sizeof from->notes);
    }
    return status ? status : series_append_with(series, &(struct block){0}, 0, &progress);
}

static int rename_receipt(struct series *series, struct renaming *renaming, uint64_t from,
                          uint64_t to)
{
    int status = series_receipt(series, from, &renaming->from_bytes, &renaming->from);
    if (status || !bookmark_of(&renaming->from, &renaming->from_mark) ||
        (status = series_receipt(series, to, &renaming->to_bytes, &renaming->to)))
        return status;
    bookmark_of(&renaming->to, &renaming->to_mark);
    renaming->repeats.is_same_file = renaming->from_mark.lead.hash == renaming->to_mark.lead.hash;
    status = take_back_repeats(series, renaming);
    return status ? status : join_receipts(series, renaming);
}

int upload_rename(struct series *series, const char *from, const char *to)
{
    uint64_t from_id = upload_id(from), to_id = upload_id(to);
    closing_await(series, from_id);
    if (from_id == to_id)
        return 0;
    closing_await(series, to_id);
    struct renaming renaming = {.info = {.series = series, .read = SPAN_EMPTY, .sent = SPAN_EMPTY},
                                .times = SPAN_EMPTY};
    repeats_init(&renaming.repeats, series);
    series_lock_intake(series);
    int status = rename_receipt(series, &renaming, from_id, to_id);
    series_unlock_intake(series);
    series_info_release(&renaming.info);
    repeats_release(&renaming.repeats);
    buffer_release(&renaming.from_bytes);
    buffer_release(&renaming.to_bytes);
    free(renaming.arrivals);
    return status;
}
