#include "fs/input/last_line.h"

#include <stdio.h>

#include "fs/input/cells/unfinished.h"

static void describe_section(const struct reading *probe, struct last_line *out)
{
    const struct parser *parser = &probe->parser;
    const struct section *section = parser->has_keys ? &parser->keyed : &parser->table;
    size_t cells = probe->context.row.count, count = section->names.count;
    out->has_keys = parser->has_keys;
    if (!section->format || !count)
        return;
    out->separator = (char)(parser->has_keys ? SEPARATOR_BLANKS : section->separator);
    out->is_lone = !parser->has_keys && section->header == HEADER_LONE;
    out->has_time = out->outcome == OUTCOME_ROW && section->plan.source != TIME_ARRIVAL;
    out->ends_with_time = section->columns[count - 1].is_time;
    size_t expected = section->least_cells;
    if (section->header == HEADER_NONE)
        expected = out->sample.size
                       ? count
                       : section->plan.count + series_info_schema(&probe->context.info)->count;
    out->lacks_cells = !parser->has_keys && !out->is_lone && cells < expected;
}

static int read_whole_lines(struct reading *probe, struct last_line *out)
{
    const struct parser *parser = &probe->parser;
    struct refusals *refusals = &probe->context.refusals;
    uint64_t offset = parser->offset, rows = row_batch_count(&probe->context.batch);
    refusals->trial_count = 0;
    int status = reading_read(probe, PATIENCE_LINES);
    out->rows_before = row_batch_count(&probe->context.batch) - rows;
    if ((out->bad_before = refusals->trial_count))
        snprintf(out->refusal, sizeof out->refusal, "%s", refusals->words);
    size_t searched = parser->search.is_begun ? parser->search.offset - parser->offset : 0;
    struct slice rest = reading_waiting(probe);
    rest = slice_from(rest, searched < rest.length ? searched : rest.length);
    out->search_from = parser->offset - offset;
    out->from = out->search_from + reading_waiting(probe).length - rest.length;
    out->follows_names =
        parser->search.lines &&
        has_any_of(slice_before(reading_waiting(probe), out->from - out->search_from),
                   USUAL_SEPARATORS);
    out->is_first = !parser->offset && !searched;
    buffer_put(&out->text, rest.text, rest.length);
    buffer_put(&out->sample, slice_over(&probe->sample).text, probe->sample.size);
    return status || !(out->text.failed || out->sample.failed) ? status : -ENOMEM;
}

static int examine(struct reading *probe, struct last_line *out)
{
    const struct parser *parser = &probe->parser;
    const struct parse_context *context = &probe->context;
    int status = read_whole_lines(probe, out);
    uint64_t rows = row_batch_count(&context->batch), table = parser->openings[0].from;
    bool had_table = parser->table.format != NULL;
    reading_end_line(probe);
    if (status || (status = reading_read(probe, PATIENCE_NONE)))
        return status;
    bool has_row = row_batch_count(&context->batch) > rows;
    bool has_new_table = parser->table.format && (!had_table || parser->openings[0].from != table);
    if (context->refusals.trial_count > out->bad_before && (parser->after_bad_line || !has_row))
        out->outcome = OUTCOME_BAD;
    else if (has_row)
        out->outcome = OUTCOME_ROW;
    else
        out->outcome = has_new_table ? OUTCOME_HEADER : OUTCOME_NOTHING;
    out->time = context->batch.muted_time;
    describe_section(probe, out);
    return 0;
}

int last_line_of(const struct reading *reading, struct last_line *out)
{
    struct reading probe;
    *out = (struct last_line){0};
    int status = reading_init_muted(&probe, reading, true);
    if (!status)
        status = examine(&probe, out);
    reading_release(&probe);
    return status;
}

int last_line_after(const struct reading *reading, const struct preface *preface,
                    struct slice first, struct slice second, struct last_line *out)
{
    struct reading probe;
    *out = (struct last_line){0};
    int status = reading_init_muted(&probe, reading, false);
    if (!status && !(status = reading_replay(&probe, preface, first))) {
        reading_put(&probe, second);
        status = examine(&probe, out);
    }
    reading_release(&probe);
    return status;
}

void last_line_release(struct last_line *line)
{
    buffer_release(&line->text);
    buffer_release(&line->sample);
}
