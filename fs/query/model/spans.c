/* model/when and model/segments. Their lines are gathered before any is printed: a stretch's end
 * is known long after its place, and the finest time sets the digits of all. */
#include <stdlib.h>

#include "fs/query/model/model.h"
#include "fs/query/model/model_query.h"

#define LINES_PER_READ 256

struct span_line {
    number first, last;
    struct span times;
    uint32_t key;
};

/* A key's latest stretch, which may still grow. */
struct open_stretch {
    bool is_open;
    uint64_t index; /* of its line */
    struct span times;
};

struct span_lines {
    struct model_query query;
    struct spill lines;
    unsigned digits;
    struct segment_list waiting; /* stretches that a later one may yet precede */
    struct open_stretch *open;   /* by key */
    size_t open_count, open_capacity;
};

static uint64_t line_count(const struct span_lines *out)
{
    return spill_size(&out->lines) / sizeof(struct span_line);
}

static void note_digits(struct span_lines *out, struct span times)
{
    unsigned first = time_digits(times.first), last = time_digits(times.last);
    out->digits = first > out->digits ? first : out->digits;
    out->digits = last > out->digits ? last : out->digits;
}

static int add_line(struct span_lines *out, const struct model_segment *segment)
{
    struct span_line line = {segment->first, segment->last, segment->times, segment->key};
    buffer_put(&out->lines.text, &line, sizeof line);
    return spill_settle(&out->lines);
}

static int sort_for_printing(const struct span_lines *out, struct segment_list *list)
{
    int status = model_query_sort_by_key(&out->query, list);
    return status ? status : segment_list_sort_by_start(list);
}

static int gather_segments(void *context, const struct model_batch *batch)
{
    struct span_lines *out = context;
    int status = sort_for_printing(out, batch->segments);
    for (size_t i = 0; !status && i < batch->segments->count; i++) {
        const struct model_segment *segment = &batch->segments->items[i];
        /* The bridge to a neighbour is not printed, so the segment itself must meet the query. */
        struct model_segment alone = segment_part(segment, segment->times);
        if (segment_meets(&alone, out->query.plan->selection.times, out->query.values)) {
            note_digits(out, segment->times);
            status = add_line(out, segment);
        }
    }
    return status;
}

static int close_stretch(struct span_lines *out, const struct open_stretch *stretch)
{
    if (!stretch->is_open)
        return 0;
    note_digits(out, stretch->times);
    return spill_overwrite(
        &out->lines, stretch->index * sizeof(struct span_line) + offsetof(struct span_line, times),
        &stretch->times, sizeof stretch->times);
}

/* Stretches come in order of their starts. */
static int add_stretch(struct span_lines *out, const struct model_segment *stretch)
{
    if (array_reserve(&out->open, &out->open_capacity, key_set_count(&out->query.keys),
                      sizeof *out->open))
        return -ENOMEM;
    while (out->open_count < key_set_count(&out->query.keys))
        out->open[out->open_count++].is_open = false;
    struct open_stretch *open = &out->open[stretch->key];
    if (open->is_open && stretch->times.first <= open->times.last) {
        open->times = span_join(open->times, stretch->times);
        return 0;
    }
    int status = close_stretch(out, open);
    *open = (struct open_stretch){true, line_count(out), stretch->times};
    return status ? status : add_line(out, stretch);
}

static int find_stretches(struct span_lines *out, const struct model_segment *segment)
{
    struct span spans[2];
    size_t count = segment_stretches(&out->query.shape, segment, out->query.values, spans);
    int status = 0;
    for (size_t i = 0; !status && i < count; i++) {
        struct model_segment stretch = {
            .times = span_intersect(spans[i], out->query.plan->selection.times),
            .key = segment->key};
        if (!span_is_empty(stretch.times))
            status = segment_list_append(&out->waiting, &stretch, 1);
    }
    return status;
}

static int gather_stretches(void *context, const struct model_batch *batch)
{
    struct span_lines *out = context;
    struct segment_list *waiting = &out->waiting;
    bool is_last = batch->settled == INT64_MAX;
    int status = 0;
    for (size_t i = 0; !status && i < batch->segments->count; i++)
        status = find_stretches(out, &batch->segments->items[i]);
    if (!status)
        status = sort_for_printing(out, waiting);
    size_t kept = 0;
    for (size_t i = 0; !status && i < waiting->count; i++) {
        if (is_last || waiting->items[i].times.first < batch->settled)
            status = add_stretch(out, &waiting->items[i]);
        else
            waiting->items[kept++] = waiting->items[i];
    }
    waiting->count = kept;
    for (size_t key = 0; !status && is_last && key < out->open_count; key++)
        status = close_stretch(out, &out->open[key]);
    return status;
}

static void print_line(struct model_query *query, const struct span_line *line, bool with_values)
{
    table_put_time(&query->table, line->times.first);
    table_put_time(&query->table, line->times.last);
    model_query_put_key(query, line->key);
    if (with_values) {
        table_put_number(&query->table, line->first);
        table_put_number(&query->table, line->last);
    }
}

static int print_lines(struct span_lines *out, bool with_values)
{
    struct model_query *query = &out->query;
    struct buffer first = {0}, last = {0};
    buffer_printf(&first, "first_%s", model_query_field_name(query));
    buffer_printf(&last, "last_%s", model_query_field_name(query));
    const char *columns[] = {"start", "end", first.data, last.data};
    int status = first.failed || last.failed ? -ENOMEM : 0;
    if (!status)
        model_query_head(query, out->digits, columns, with_values ? 4 : 2, 2);
    buffer_release(&first);
    buffer_release(&last);

    uint64_t count = query->answer->rows = line_count(out);
    for (uint64_t done = 0; !status && done < count; done += LINES_PER_READ) {
        struct span_line lines[LINES_PER_READ];
        size_t step = count - done < LINES_PER_READ ? count - done : LINES_PER_READ;
        status = spill_read(&out->lines, done * sizeof *lines, lines, step * sizeof *lines);
        for (size_t i = 0; !status && i < step; i++)
            print_line(query, &lines[i], with_values);
        if (!status)
            status = model_query_settle(query);
        if (!status)
            status = plan_status(query->plan);
    }
    return status ? status : table_tail(&query->table);
}

static int render_spans(const struct plan *plan, struct answer *answer, batch_function *gather,
                        bool with_values)
{
    struct span_lines out = {0};
    int status = model_query_open(&out.query, plan, answer);
    if (!status)
        status =
            model_query_search(&out.query, plan->selection.times, out.query.values, gather, &out);
    if (!status)
        status = print_lines(&out, with_values);
    model_query_release(&out.query);
    spill_release(&out.lines);
    segment_list_release(&out.waiting);
    free(out.open);
    return status;
}

int model_render_when(const struct plan *plan, struct answer *answer)
{
    return render_spans(plan, answer, gather_stretches, false);
}

int model_render_segments(const struct plan *plan, struct answer *answer)
{
    return render_spans(plan, answer, gather_segments, true);
}
