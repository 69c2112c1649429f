#include "fs/input/post.h"

#include <stdio.h>
#include <stdlib.h>

#include "fs/input/format/influx_posted.h"
#include "fs/input/parser.h"
#include "store/base/load.h"

#define OPEN_WORDS "a string is not closed"

static int find_part(struct post *post, struct slice escaped, struct buffer *name, size_t most,
                     struct post_part **out)
{
    if (memchr(escaped.text, '\\', escaped.length)) {
        buffer_clear(name);
        posted_put_name(escaped, name);
        escaped = slice_over(name);
    }
    size_t count = post->names.count;
    uint32_t id;
    if (name->failed ||
        array_reserve(&post->parts, &post->part_capacity, count + 1, sizeof *post->parts) ||
        interner_add(&post->names, escaped, &id))
        return -ENOMEM;
    if (id == count)
        post->parts[id] = (struct post_part){0};
    *out = &post->parts[id];
    if (post->names.count > most)
        return fail(EMSGSIZE, "a batch may have at most %zu measurements; send smaller ones", most);
    return 0;
}

int post_divide(struct post *post, struct buffer *text, size_t most)
{
    if (!text->size || text->data[text->size - 1] != '\n')
        buffer_put_u8(text, '\n');
    int status = pad_window(text);
    if (status)
        return status;
    struct buffer name = {0};
    struct post_part *part = NULL;
    struct slice last = {"", 0};
    const char *next = skip_byte_order_mark(text->data), *end = text->data + text->size;
    while (!status && next < end) {
        struct posted_point point = posted_point_at(next, end);
        next = point.next;
        if (point.is_filler || ((!part || !slice_equals(point.name, last)) &&
                                (status = find_part(post, last = point.name, &name, most, &part))))
            continue;
        struct buffer *lines = point.is_open ? &part->open_lines : &part->lines;
        buffer_put(lines, point.name.text, (size_t)(next - point.name.text));
        ++*(point.is_open ? &part->open_count : &part->count);
        status = buffer_status(lines);
    }
    for (size_t i = 0; !status && i < post->names.count; i++)
        status = pad_window(&post->parts[i].lines);
    buffer_release(&name);
    return status;
}

/* `line` counts from 1, as the parser does. */
static void count_bad_lines(struct post *post, uint64_t count, const struct buffer *lines,
                            uint64_t line, const char *reason)
{
    post->bad_lines += count;
    if (!count || post->reason[0])
        return;
    struct slice text = slice_over(lines);
    for (; text.length && line > 1; text = slice_from(text, 1))
        line -= text.text[0] == '\n' || (text.text[0] == '\r' && text.text[1] != '\n');
    size_t length = 0;
    while (length < text.length && text.text[length] && !is_line_end(text.text[length]))
        length++;
    snprintf(post->reason, sizeof post->reason, "'%.*s': %.800s",
             SLICE_SHOWN(slice_before(text, length)), reason);
}

void post_refuse(struct post *post, size_t part, const char *reason)
{
    const struct post_part *own = &post->parts[part];
    count_bad_lines(post, own->count + own->open_count, own->count ? &own->lines : &own->open_lines,
                    1, reason);
}

static struct text_window window_over(const struct buffer *lines)
{
    return (struct text_window){lines->data, lines->data + lines->size, 0, PATIENCE_NONE};
}

static int try_point(struct posted_context *posted, const struct text_window *window,
                     struct input_record *record)
{
    const struct tokens *row = &posted->context.row;
    int status = INPUT_POSTED.next_record(NULL, &posted->context, window, record);
    if (status || !tokens_have_name(row, "time"))
        return status;
    return INPUT_POSTED.read_exact_time(&posted->context, tokens_at(row, row->count - 1),
                                        &(struct row_time){0});
}

int post_find_point(struct post *post, size_t part, bool *has_point)
{
    struct posted_context posted = {.unit = post->unit};
    struct text_window window = window_over(&post->parts[part].lines);
    char reason[FAILURE_MAX] = OPEN_WORDS;
    int status = READ_BAD;
    for (struct input_record record = {.next = window.text};
         status > 0 && record.next < window.end;) {
        bool is_first = record.next == window.text;
        if ((status = try_point(&posted, &window, &record)) > 0 && is_first)
            snprintf(reason, sizeof reason, "%s", refusal_words());
    }
    parse_context_release(&posted.context);
    *has_point = !status;
    if (status > 0)
        post_refuse(post, part, reason);
    return status < 0 ? status : 0;
}

static int send_points(void *series, struct row_batch *batch, bool holds)
{
    (void)holds;
    return series_append_with(series, &batch->rows, 0,
                              &(struct input_progress){.are_points = true});
}

/* Files of line protocol make it the first field, and a tag. Posts never do. */
static bool has_measurement_tag(const struct config *config)
{
    return config->schema.count && !strcmp(config->schema.fields[0].name, "measurement") &&
           config->schema.fields[0].type == FIELD_TEXT && key_has(&config->policy.point_key, 0);
}

static int read_points(struct post *post, const struct post_part *part,
                       struct parse_context *context)
{
    struct refusals *refusals = &context->refusals;
    /* No line starts another section. */
    struct parser parser = {.has_keys = true, .settled_until = UINT64_MAX};
    section_reset(&parser.keyed, &INPUT_POSTED);
    size_t used;
    int status = parser_read(&parser, context, (struct slice){part->lines.data, part->lines.size},
                             PATIENCE_NONE, &used);
    if (!status)
        status = row_batch_store(&context->batch);
    bool is_strict = context->info.settings.strict;
    if (is_strict)
        count_bad_lines(post, refusals->count, &part->lines, refusals->line, refusals->words);
    if (!status && part->open_count) {
        refusals_note(refusals, parser.lines + 1, OPEN_WORDS, context->info.now);
        status = refusals_keep(refusals, slice_over(&part->open_lines), part->open_count);
        count_bad_lines(post, is_strict ? part->open_count : 0, &part->open_lines, 1, OPEN_WORDS);
    }
    refusals_sum_up(refusals);
    parser_release(&parser);
    return status ? status : refusals_store(refusals);
}

int post_store(struct post *post, size_t part, struct series *series)
{
    struct posted_context posted = {.unit = post->unit};
    struct parse_context *context = &posted.context;
    int64_t began = load_write_begin();
    parse_context_init(context, series, "posted points");
    context->batch.send = send_points;
    context->batch.sender = series;
    int status = series_info_refresh(&context->info);
    if (!status) {
        context->info.now = post->now;
        posted.keeps_measurement = has_measurement_tag(context->info.config);
        status = read_points(post, &post->parts[part], context);
    }
    parse_context_release(context);
    load_write_end(began);
    return status;
}

void post_release(struct post *post)
{
    for (size_t i = 0; i < post->names.count; i++) {
        buffer_release(&post->parts[i].lines);
        buffer_release(&post->parts[i].open_lines);
    }
    free(post->parts);
    interner_release(&post->names);
}
