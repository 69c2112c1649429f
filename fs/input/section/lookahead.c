#include "fs/input/section/lookahead.h"

#include <stdlib.h>

#include "fs/input/section/input_format.h"
#include "fs/input/section/type_guess.h"
#include "fs/input/section/values.h"

struct scout {
    struct lookahead *lookahead;
    struct section *section;
    struct parse_context *context;
    const struct datetime *datetime;
    struct type_votes *votes;
    /* Takes what the row in context->row shows. True if that ends the search. */
    bool (*visit)(struct scout *scout);
    uint64_t *offset;
    uint64_t rows_left;
};

static int run(struct scout *scout, const struct text_window *given)
{
    const struct input_format *format = scout->section->format;
    struct text_window window = *given;
    /* A file's last line may hold the answer, though no newline ends it. */
    if (window.patience == PATIENCE_LINES) {
        window.end++;
        window.patience = PATIENCE_NONE;
    }
    if (*scout->offset < window.offset)
        *scout->offset = window.offset;
    struct input_record record = {.next = window.text + (*scout->offset - window.offset),
                                  .in_array = scout->section->in_array};
    while (scout->rows_left && (uint64_t)(record.next - window.text) <= LOOKAHEAD_BYTES) {
        int status = record.next < window.end
                         ? format->next_record(scout->section, scout->context, &window, &record)
                         : READ_WAIT;
        if (status < 0 || status == READ_WAIT)
            return status < 0 || window.patience == PATIENCE_FULL ? status : 0;
        if (record.kind == RECORD_TOO_LONG)
            break;
        if (record.next <= given->end)
            *scout->offset = window.offset + (uint64_t)(record.next - window.text);
        scout->rows_left -= record.kind == RECORD_ROW;
        if (!status && record.kind == RECORD_ROW &&
            format->fit_row(scout->section, &scout->context->row) && scout->visit(scout))
            break;
    }
    return 0;
}

static bool visit_date(struct scout *scout)
{
    struct section *section = scout->section;
    struct parse_context *context = scout->context;
    struct written_time time;
    if (!time_plan_read(&section->plan, &context->info, &context->row, &time))
        return false;
    time_sequence_observe(&section->sequence, &scout->lookahead->last_date, &time.datetime,
                          context->info.now);
    scout->lookahead->last_date = time.datetime;
    return time_sequence_settles(&section->sequence, scout->datetime);
}

/* A header or a line of junk says nothing of the cells. */
static bool has_time(const struct scout *scout)
{
    const struct time_plan *plan = &scout->section->plan;
    struct written_time time;
    return !plan->count || time_plan_read(plan, &scout->context->info, &scout->context->row, &time);
}

static size_t cell_count(const struct scout *scout)
{
    size_t cells = scout->context->row.count, columns = scout->section->names.count;
    return has_time(scout) ? (cells < columns ? cells : columns) : 0;
}

static bool visit_decimal(struct scout *scout)
{
    struct section *section = scout->section;
    for (size_t i = 0, count = cell_count(scout); i < count && !section->marks; i++) {
        const struct section_column *column = &section->columns[i];
        struct token token = scout->context->row.items[i];
        struct written_number written;
        if (column->is_time ||
            series_info_type(&scout->context->info, column->field) == FIELD_TEXT ||
            !written_number_parse(slice_trim(token.slice), &written))
            continue;
        unsigned marks = value_marks(section, token, &written);
        section->marks = marks == MARK_EITHER ? 0 : marks;
    }
    return section->marks != 0;
}

static bool is_untyped(const struct scout *scout, size_t index)
{
    const struct section_column *column = &scout->section->columns[index];
    return !column->is_time && !series_info_type(&scout->context->info, column->field);
}

static bool visit_types(struct scout *scout)
{
    for (size_t i = 0, count = cell_count(scout); i < count; i++)
        if (is_untyped(scout, i))
            type_votes_add(&scout->votes[i], scout->section, &scout->context->info, i,
                           scout->context->row.items[i]);
    return false;
}

static int vote(struct scout *scout, const struct text_window *window)
{
    struct section *section = scout->section;
    if (!(scout->votes = calloc(section->names.count, sizeof *scout->votes)))
        return -ENOMEM;
    scout->visit = visit_types;
    int status = run(scout, window);
    for (size_t i = 0; !status && i < section->names.count; i++)
        if (is_untyped(scout, i))
            section->columns[i].voted_type = type_votes_result(&scout->votes[i], section, i);
    section->has_voted = !status;
    free(scout->votes);
    return status;
}

int look_ahead(struct lookahead *lookahead, struct section *section, struct parse_context *context,
               const struct text_window *window, enum outcome doubt,
               const struct datetime *datetime)
{
    uint64_t offset = 0;
    struct scout scout = {lookahead,
                          section,
                          context,
                          datetime,
                          .visit = visit_decimal,
                          .offset = &offset,
                          .rows_left = SECTION_FIRST_ROWS - section->rows};
    if (doubt == DOUBT_TYPE)
        return vote(&scout, window);
    if (doubt != DOUBT_GROUPING) {
        scout.rows_left = UINT64_MAX;
        scout.offset = doubt == DOUBT_DATE ? &lookahead->date_offset : &lookahead->decimal_offset;
    }
    if (doubt == DOUBT_DATE)
        scout.visit = visit_date;
    return run(&scout, window);
}
