/* Lines are held in a spill until all keys are known. For fill/linear, each held value is followed
 * by room for the value at the far end of the next gap, which is written in once it is known. */
#include "fs/query/agg/fill.h"

#include <math.h>
#include <stdlib.h>

#include "fs/path/aggregates.h"
#include "fs/query/agg/hold.h"
#include "store/base/failure.h"

#define MAX_KEY_BYTES (32 << 20)

struct anchor {
    number value;
    int64_t time;
    bool is_set;
};

/* One measure of one key. */
struct column_state {
    struct buffer previous; /* the last value, encoded */
    struct anchor from, to; /* the values on either side of a gap */
    uint64_t room;          /* in the spill, for the last value's `to`; 0 before the first */
    int64_t bucket_last;    /* of that value */
};

struct key_state {
    struct buffer encoded_key;
    struct value key;
    struct column_state columns[];
};

struct filler {
    const struct plan *plan;
    size_t labels, shown, measures; /* fill/hold has more measures than are shown */
    bool has_gathered;
    struct spill held;
    struct span seen;        /* the buckets that have rows */
    struct key_state **keys; /* sorted */
    size_t key_count, key_capacity, key_bytes;
    struct value *line;
};

/* Where the span is open, the buckets end with the rows. */
static struct span span_to_fill(const struct filler *filler)
{
    struct span given = filler->plan->selection.times;
    if (span_is_empty(given))
        return SPAN_EMPTY;
    bool is_open = given.first == INT64_MIN || given.last == INT64_MAX;
    if (is_open && span_is_empty(filler->seen))
        return SPAN_EMPTY;
    return (struct span){given.first == INT64_MIN ? filler->seen.first : given.first,
                         given.last == INT64_MAX ? filler->seen.last : given.last};
}

static int check_length(const struct filler *filler)
{
    double buckets = floor(buckets_in_span(filler->plan->query, span_to_fill(filler)));
    if (buckets * (double)(filler->key_count ? filler->key_count : 1) <= MAX_GENERATED_LINES)
        return 0;
    return fail(EFBIG, "fill/ may give at most 100 million lines: choose wider buckets or a "
                       "shorter span");
}

static int count_key_bytes(struct filler *filler, size_t bytes)
{
    filler->key_bytes += bytes;
    if (filler->key_bytes <= MAX_KEY_BYTES)
        return 0;
    return fail(EFBIG,
                "fill/ may keep at most %d MiB for the values of by/, and they are too many: "
                "choose some with where/",
                MAX_KEY_BYTES >> 20);
}

static int add_key(struct filler *filler, size_t place, const struct value *key)
{
    size_t size = sizeof(struct key_state) + filler->measures * sizeof(struct column_state);
    if (array_reserve(&filler->keys, &filler->key_capacity, filler->key_count + 1,
                      sizeof(struct key_state *)))
        return -ENOMEM;
    struct key_state *state = calloc(1, size);
    if (!state)
        return -ENOMEM;
    memmove(filler->keys + place + 1, filler->keys + place,
            (filler->key_count++ - place) * sizeof(struct key_state *));
    filler->keys[place] = state;
    value_encode(key, &state->encoded_key);
    if (state->encoded_key.failed)
        return -ENOMEM;
    state->key = value_in(&state->encoded_key);
    return count_key_bytes(filler, size + state->encoded_key.capacity);
}

static int find_key(struct filler *filler, const struct value *key, struct key_state **out)
{
    size_t low = 0, high = filler->key_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (value_compare(&filler->keys[middle]->key, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    bool is_known = low < filler->key_count && value_compare(&filler->keys[low]->key, key) == 0;
    int status = is_known ? 0 : add_key(filler, low, key);
    if (!status)
        *out = filler->keys[low];
    return status;
}

static const struct value NO_KEY;

int filler_open(const struct plan *plan, struct filler **out)
{
    struct filler *filler = *out = calloc(1, sizeof *filler);
    if (!filler)
        return -ENOMEM;
    *filler = (struct filler){.plan = plan,
                              .labels = agg_label_count(plan->query),
                              .shown = plan->query->measure_count,
                              .measures = plan->query->measure_count *
                                          (plan->query->fill == FILL_HOLD ? 2 : 1),
                              .seen = SPAN_EMPTY};
    filler->line = calloc(filler->labels + filler->measures, sizeof *filler->line);
    if (!filler->line)
        return -ENOMEM;
    int status = query_has(plan->query, MODIFIER_BY) ? 0 : add_key(filler, 0, &NO_KEY);
    return status ? status : check_length(filler);
}

static bool is_anchor(const struct filler *filler, const struct value *value)
{
    return filler->plan->query->fill == FILL_LINEAR &&
           (value->kind == VALUE_INTEGER || (value->kind == VALUE_NUMBER && !isnan(value->real)));
}

static struct anchor anchor_of(const struct value *value, int64_t time)
{
    return (struct anchor){value->kind == VALUE_INTEGER ? (number)value->integer : value->real,
                           time, true};
}

static int hold_anchor(struct filler *filler, struct column_state *column,
                       const struct value *value, struct span bucket)
{
    static const struct anchor unset;
    struct anchor anchor = anchor_of(value, bucket.first);
    int status = buffer_status(&filler->held.text);
    if (!status && column->room && column->bucket_last + 1 != bucket.first)
        status = spill_overwrite(&filler->held, column->room, &anchor, sizeof anchor);
    column->room = spill_size(&filler->held);
    column->bucket_last = bucket.last;
    buffer_put(&filler->held.text, &unset, sizeof unset);
    return status;
}

static int add_line(void *context, const struct value *line)
{
    struct filler *filler = context;
    const struct plan *plan = filler->plan;
    const struct value *key = filler->labels > 1 ? &line[1] : &NO_KEY;
    struct span bucket = query_bucket(plan->query, line[0].time);
    filler->seen = span_join(filler->seen, bucket);
    struct key_state *state;
    int status = find_key(filler, key, &state);
    if (status || (status = check_length(filler)))
        return status;
    size_t begun = spill_begin_record(&filler->held);
    buffer_put_u64(&filler->held.text, (uint64_t)bucket.first);
    value_encode(key, &filler->held.text);
    for (size_t i = 0; !status && i < filler->measures; i++) {
        const struct value *value = &line[filler->labels + i];
        value_encode(value, &filler->held.text);
        if (is_anchor(filler, value))
            status = hold_anchor(filler, &state->columns[i], value, bucket);
    }
    return status ? status : spill_end_record(&filler->held, begun);
}

static int keep_previous(struct filler *filler, struct column_state *column,
                         const struct value *value)
{
    size_t before = column->previous.capacity;
    buffer_clear(&column->previous);
    value_encode(value, &column->previous);
    return column->previous.failed ? -ENOMEM
                                   : count_key_bytes(filler, column->previous.capacity - before);
}

static int add_start(void *context, const struct value *line)
{
    struct filler *filler = context;
    const struct value *held = line + (filler->labels > 1);
    size_t i = 0;
    while (i < filler->shown && held[i].kind == VALUE_MISSING)
        i++;
    if (i == filler->shown)
        return 0;
    struct key_state *state;
    int status = find_key(filler, filler->labels > 1 ? line : &NO_KEY, &state);
    for (; !status && i < filler->shown; i++)
        status = keep_previous(filler, &state->columns[filler->shown + i], &held[i]);
    return status ? status : check_length(filler);
}

int filler_gather(struct filler *filler, const struct plan *plan, uint64_t *rows)
{
    struct query query = *plan->query;
    struct plan unfilled = *plan;
    query.modifiers &= ~(1u << MODIFIER_FILL);
    unfilled.query = &query;
    if (query.fill != FILL_HOLD)
        return agg_lines(&unfilled, add_line, filler, rows);
    int status = hold_add_measures(plan, &query);
    if (!status && !filler->has_gathered)
        status = hold_read_start(&unfilled, add_start, filler);
    filler->has_gathered |= !status;
    if (!status)
        status = agg_lines(&unfilled, add_line, filler, rows);
    free(query.measures);
    return status;
}

static struct value filling(const struct query *query, const struct column_state *column,
                            int64_t time)
{
    if (query->fill == FILL_NUMBER)
        return value_of_number(query->fill_value);
    if (query->fill == FILL_PREVIOUS)
        return value_in(&column->previous);
    if (query->fill != FILL_LINEAR || !column->to.is_set)
        return (struct value){0};
    number start = (number)column->from.time;
    number share = ((number)time - start) / ((number)column->to.time - start);
    return value_of_number(interpolate(column->from.value, column->to.value, share));
}

static int remember(struct filler *filler, struct column_state *column, const struct value *value,
                    int64_t time, struct reader *held)
{
    if (is_anchor(filler, value)) {
        column->from = anchor_of(value, time);
        take_struct(held, &column->to, sizeof column->to);
    }
    return filler->plan->query->fill == FILL_PREVIOUS ? keep_previous(filler, column, value) : 0;
}

/* Comes after the shown measures. */
static int fill_by_holding(struct filler *filler, struct key_state *state, struct span bucket,
                           struct reader *held)
{
    const struct plan *plan = filler->plan;
    int status = 0;
    for (size_t i = 0; !status && i < filler->shown; i++) {
        struct column_state *column = &state->columns[filler->shown + i];
        struct value last = held ? value_decode(held) : (struct value){0};
        struct value *cell = &filler->line[filler->labels + i];
        if (last.kind != VALUE_MISSING)
            status = keep_previous(filler, column, &last);
        if (!status && cell->kind == VALUE_MISSING)
            *cell =
                hold_answer(plan, &plan->query->measures[i], value_in(&column->previous), bucket);
    }
    return status;
}

/* `held` is the key's measures in this bucket, or NULL if it has no rows there. */
static int make_line(struct filler *filler, struct key_state *state, struct span bucket,
                     struct reader *held)
{
    const struct query *query = filler->plan->query;
    int64_t time = bucket.first;
    filler->line[0] = value_of_time(time);
    if (filler->labels > 1)
        filler->line[1] = state->key;
    int status = 0;
    for (size_t i = 0; !status && i < filler->shown; i++) {
        struct value *cell = &filler->line[filler->labels + i];
        *cell = held ? value_decode(held) : (struct value){0};
        if (held && cell->kind != VALUE_MISSING)
            status = remember(filler, &state->columns[i], cell, time, held);
        else if (query->measures[i].aggregate->traits & AGGREGATE_COUNTS)
            *cell = value_of_integer(0);
        else
            *cell = filling(query, &state->columns[i], time);
    }
    return status || query->fill != FILL_HOLD ? status
                                              : fill_by_holding(filler, state, bucket, held);
}

/* The next held line. */
struct upcoming {
    struct record_cursor cursor;
    bool exists;
    int64_t time;
    struct value key;
    struct reader measures;
};

static int advance(const struct filler *filler, struct upcoming *next)
{
    int status = spill_next_record(&filler->held, &next->cursor, &next->measures);
    next->exists = status > 0;
    if (status <= 0)
        return status;
    next->time = (int64_t)reader_u64(&next->measures);
    next->key = value_decode(&next->measures);
    return 0;
}

static int fill_bucket(struct filler *filler, struct span bucket, struct upcoming *next,
                       line_visitor *visit, void *context)
{
    int status = 0;
    for (size_t i = 0; !status && i < filler->key_count; i++) {
        struct key_state *state = filler->keys[i];
        bool has_rows = next->exists && next->time == bucket.first &&
                        value_compare(&next->key, &state->key) == 0;
        status = make_line(filler, state, bucket, has_rows ? &next->measures : NULL);
        if (!status)
            status = visit(context, filler->line);
        if (!status && has_rows)
            status = advance(filler, next);
    }
    return status;
}

int filler_finish(struct filler *filler, line_visitor *visit, void *context)
{
    const struct plan *plan = filler->plan;
    struct span span = span_to_fill(filler);
    if (span_is_empty(span) || filler->key_count == 0)
        return 0;
    struct upcoming next = {0};
    int status = advance(filler, &next);
    for (int64_t time = span.first; !status; time++) {
        struct span bucket = query_bucket(plan->query, time);
        status = fill_bucket(filler, bucket, &next, visit, context);
        if ((time = bucket.last) >= span.last)
            break;
    }
    buffer_release(&next.cursor.buffer);
    return status;
}

void filler_forget_lines(struct filler *filler)
{
    spill_release(&filler->held);
    filler->seen = SPAN_EMPTY;
}

void filler_close(struct filler *filler)
{
    if (!filler)
        return;
    for (size_t i = 0; i < filler->key_count; i++) {
        for (size_t k = 0; k < filler->measures; k++)
            buffer_release(&filler->keys[i]->columns[k].previous);
        buffer_release(&filler->keys[i]->encoded_key);
        free(filler->keys[i]);
    }
    spill_release(&filler->held);
    free(filler->keys);
    free(filler->line);
    free(filler);
}
