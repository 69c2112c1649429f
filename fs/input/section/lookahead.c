#include "fs/input/section/lookahead.h"

#include <stdlib.h>

#include "fs/input/format/record.h"
#include "fs/input/format/table.h"
#include "fs/input/section/type_guess.h"
#include "fs/input/section/values.h"

struct search {
    struct lookahead *lookahead;
    struct section *section;
    struct desk *desk;
    const struct moment *moment;
    struct tally *tallies;
    /* Takes what the row in desk->row shows. True if that ends the search. */
    bool (*visit)(struct search *search);
    uint64_t *offset;
    uint64_t rows_left;
};

static bool has_same_columns(const struct section *section, struct tokens *row)
{
    if (section->format != INPUT_DELIMITED)
        return row->names.size == section->heading.size && row->names.size &&
               !memcmp(row->names.data, section->heading.data, row->names.size);
    table_join(section, row);
    return !table_check_width(section, row);
}

static int run(struct search *search, const struct window *given)
{
    struct window window = *given;
    /* A file's last line may hold the answer, though no newline ends it. */
    if (window.patience == PATIENCE_LINES) {
        window.end++;
        window.patience = PATIENCE_NONE;
    }
    if (*search->offset < window.offset)
        *search->offset = window.offset;
    struct record record = {.next = window.text + (*search->offset - window.offset),
                            .in_array = search->section->in_array};
    while (search->rows_left && (uint64_t)(record.next - window.text) <= LOOKAHEAD_BYTES) {
        int status = record.next < window.end
                         ? record_next(search->section, search->desk, &window, &record)
                         : READ_WAIT;
        if (status < 0 || status == READ_WAIT)
            return status < 0 || window.patience == PATIENCE_FULL ? status : 0;
        if (record.kind == RECORD_TOO_LONG)
            break;
        if (record.next <= given->end)
            *search->offset = window.offset + (uint64_t)(record.next - window.text);
        search->rows_left -= record.kind == RECORD_ROW;
        if (!status && record.kind == RECORD_ROW &&
            has_same_columns(search->section, &search->desk->row) && search->visit(search))
            break;
    }
    return 0;
}

static bool visit_date(struct search *search)
{
    struct section *section = search->section;
    struct desk *desk = search->desk;
    struct written_time time;
    if (!time_plan_read(&section->plan, &desk->target, &desk->row, &time))
        return false;
    timeline_observe(&section->timeline, &search->lookahead->last_date, &time.moment,
                     desk->target.now);
    search->lookahead->last_date = time.moment;
    return timeline_settles(&section->timeline, search->moment);
}

/* A header or a line of junk says nothing of the cells. */
static bool has_time(const struct search *search)
{
    const struct time_plan *plan = &search->section->plan;
    struct written_time time;
    return !plan->count || time_plan_read(plan, &search->desk->target, &search->desk->row, &time);
}

static size_t cell_count(const struct search *search)
{
    size_t cells = search->desk->row.count, columns = search->section->names.count;
    return has_time(search) ? (cells < columns ? cells : columns) : 0;
}

static bool visit_decimal(struct search *search)
{
    struct section *section = search->section;
    for (size_t i = 0, count = cell_count(search); i < count && !section->marks; i++) {
        const struct section_column *column = &section->columns[i];
        struct token token = search->desk->row.items[i];
        struct written_number written;
        if (column->is_time || target_type(&search->desk->target, column->field) == FIELD_TEXT ||
            !written_number_parse(slice_trim(token.slice), &written))
            continue;
        unsigned marks = value_marks(section, token, &written);
        section->marks = marks == MARK_EITHER ? 0 : marks;
    }
    return section->marks != 0;
}

static bool is_untyped(const struct search *search, size_t index)
{
    const struct section_column *column = &search->section->columns[index];
    return !column->is_time && !target_type(&search->desk->target, column->field);
}

static bool visit_types(struct search *search)
{
    for (size_t i = 0, count = cell_count(search); i < count; i++)
        if (is_untyped(search, i))
            tally_add(&search->tallies[i], search->section, &search->desk->target, i,
                      search->desk->row.items[i]);
    return false;
}

static int vote(struct search *search, const struct window *window)
{
    struct section *section = search->section;
    if (!(search->tallies = calloc(section->names.count, sizeof *search->tallies)))
        return -ENOMEM;
    search->visit = visit_types;
    int status = run(search, window);
    for (size_t i = 0; !status && i < section->names.count; i++)
        if (is_untyped(search, i))
            section->columns[i].leaning = tally_leaning(&search->tallies[i], section, i);
    section->has_voted = !status;
    free(search->tallies);
    return status;
}

int look_ahead(struct lookahead *lookahead, struct section *section, struct desk *desk,
               const struct window *window, enum outcome doubt, const struct moment *moment)
{
    uint64_t offset = 0;
    struct search search = {lookahead,
                            section,
                            desk,
                            moment,
                            .visit = visit_decimal,
                            .offset = &offset,
                            .rows_left = SECTION_FIRST_ROWS - section->rows};
    if (doubt == DOUBT_TYPE)
        return vote(&search, window);
    if (doubt != DOUBT_GROUPING) {
        search.rows_left = UINT64_MAX;
        search.offset = doubt == DOUBT_DATE ? &lookahead->date_offset : &lookahead->decimal_offset;
    }
    if (doubt == DOUBT_DATE)
        search.visit = visit_date;
    return run(&search, window);
}
