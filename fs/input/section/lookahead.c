#include "fs/input/section/lookahead.h"

#include <stdlib.h>

#include "fs/input/section/input_format.h"
#include "fs/input/section/type_guess.h"
#include "fs/input/section/values.h"

#define CLOCK_ROWS 4
#define COUNT_RISES 2

struct lookahead_search {
    struct lookahead *lookahead;
    struct section *section;
    struct parse_context *context;
    const struct datetime *datetime;
    struct type_votes *votes;
    /* Takes what the row in context->row shows. True if that ends the search. */
    bool (*visit)(struct lookahead_search *search);
    uint64_t *offset;
    uint64_t rows_left;
    struct time_plan with_clock;
    struct datetime previous;
    number last_count;
    unsigned rises;
    bool has_new_day, has_new_clock;
};

static int run_search(struct lookahead_search *search, const struct text_window *given)
{
    const struct input_format *format = search->section->format;
    struct text_window window = *given;
    /* A file's last line may hold the answer, though no newline ends it. */
    if (window.patience == PATIENCE_LINES) {
        window.end++;
        window.patience = PATIENCE_NONE;
    }
    if (*search->offset < window.offset)
        *search->offset = window.offset;
    struct input_record record = {.next = window.text + (*search->offset - window.offset),
                                  .in_array = search->section->in_array};
    while (search->rows_left && (uint64_t)(record.next - window.text) <= LOOKAHEAD_BYTES) {
        int status = record.next < window.end
                         ? format->next_record(search->section, search->context, &window, &record)
                         : READ_WAIT;
        if (status < 0 || status == READ_WAIT)
            return status < 0 || window.patience == PATIENCE_FULL ? status : 0;
        if (record.kind == RECORD_TOO_LONG || record.kind == RECORD_ENDLESS)
            break;
        if (record.next <= given->end)
            *search->offset = window.offset + (uint64_t)(record.next - window.text);
        search->rows_left -= record.kind == RECORD_ROW;
        if (!status && record.kind == RECORD_ROW &&
            format->fit_row(search->section, &search->context->row) && search->visit(search))
            break;
    }
    return 0;
}

static bool visit_date(struct lookahead_search *search)
{
    struct section *section = search->section;
    struct parse_context *context = search->context;
    struct written_time time;
    if (!time_plan_read(&section->plan, &context->info, &context->row, &time))
        return false;
    time_sequence_observe(&section->sequence, &search->lookahead->last_date, &time.datetime,
                          context->info.now);
    search->lookahead->last_date = time.datetime;
    return time_sequence_settles(&section->sequence, search->datetime);
}

/* A header or a line of junk says nothing of the cells. */
static bool has_time(const struct lookahead_search *search)
{
    const struct time_plan *plan = &search->section->plan;
    struct written_time time;
    return !plan->count ||
           time_plan_read(plan, &search->context->info, &search->context->row, &time);
}

static size_t cell_count(const struct lookahead_search *search)
{
    size_t cells = search->context->row.count, columns = search->section->names.count;
    return has_time(search) ? (cells < columns ? cells : columns) : 0;
}

static bool visit_decimal(struct lookahead_search *search)
{
    struct section *section = search->section;
    for (size_t i = 0, count = cell_count(search); i < count && !section->marks; i++) {
        const struct section_column *column = &section->columns[i];
        struct token token = search->context->row.items[i];
        struct written_number written;
        if (column->is_time ||
            series_info_type(&search->context->info, column->field) == FIELD_TEXT ||
            !written_number_parse(slice_trim(token.slice), &written))
            continue;
        unsigned marks = value_marks(section, token, &written);
        section->marks = marks == MARK_EITHER ? 0 : marks;
    }
    return section->marks != 0;
}

static bool is_untyped(const struct lookahead_search *search, size_t index)
{
    const struct section_column *column = &search->section->columns[index];
    return !column->is_time && !series_info_type(&search->context->info, column->field);
}

static bool visit_types(struct lookahead_search *search)
{
    for (size_t i = 0, count = cell_count(search); i < count; i++)
        if (is_untyped(search, i))
            type_votes_add(&search->votes[i], search->section, &search->context->info, i,
                           search->context->row.items[i]);
    return false;
}

static int vote(struct lookahead_search *search, const struct text_window *window)
{
    struct section *section = search->section;
    if (!(search->votes = calloc(section->names.count, sizeof *search->votes)))
        return -ENOMEM;
    search->visit = visit_types;
    int status = run_search(search, window);
    for (size_t i = 0; !status && i < section->names.count; i++)
        if (is_untyped(search, i))
            section->columns[i].voted_type = type_votes_result(&search->votes[i], section, i);
    section->has_voted = !status;
    free(search->votes);
    return status;
}

static bool visit_clock(struct lookahead_search *search)
{
    struct written_time time;
    if (!time_plan_read(&search->with_clock, &search->context->info, &search->context->row, &time))
        return false;
    const struct datetime *previous = &search->previous;
    bool is_same_day = !memcmp(previous->days, time.datetime.days, sizeof previous->days);
    search->has_new_day |= previous->has_date && !is_same_day;
    search->has_new_clock |=
        previous->has_date && is_same_day && previous->seconds != time.datetime.seconds;
    search->previous = time.datetime;
    return search->has_new_clock;
}

/* The clock belongs to the dates if it tells the rows of one day apart. With too few rows to show
 * that, it does if the series has taken the table's other columns, and not this one. */
static int settle_clock(struct lookahead_search *search, const struct text_window *window)
{
    struct section *section = search->section;
    struct time_plan *plan = &search->with_clock;
    *plan = section->plan;
    plan->columns[plan->count] = plan->spare_clock - 1;
    plan->parts[plan->count++] = PART_CLOCK;
    search->visit = visit_clock;
    search->rows_left = CLOCK_ROWS;
    bool is_known = false;
    for (size_t i = 0; i < section->names.count; i++)
        is_known |= section->columns[i].field != NO_FIELD;
    int status = is_known && section->header != HEADER_GIVEN ? 0 : run_search(search, window);
    if (status)
        return status;
    if (search->has_new_clock || (is_known && !search->has_new_day))
        section->plan = *plan;
    section->plan.spare_clock = 0;
    return section_bind(section, &search->context->info);
}

static bool visit_count(struct lookahead_search *search)
{
    const struct time_plan *plan = &search->section->plan;
    struct slice cell = tokens_at(&search->context->row, plan->spare_count - 1u);
    struct written_time time;
    number count;
    if (!time_plan_read(plan, &search->context->info, &search->context->row, &time) ||
        !number_parse(cell.text, cell.length, &count))
        return true;
    const struct datetime *previous = &search->previous;
    if (previous->has_date &&
        (count <= search->last_count ||
         memcmp(previous->days, time.datetime.days, sizeof previous->days) != 0))
        return true;
    /* Readings seldom start with a zero, as 09.30 does. */
    if (!search->rises && cell.length > 4 && cell.text[0] == '0')
        search->rises++;
    search->rises += previous->has_date;
    search->previous = time.datetime;
    search->last_count = count;
    return search->rises >= COUNT_RISES;
}

/* Numbers that count up through the rows of one day may be its hours, unless they are labels. */
static int settle_count(struct lookahead_search *search, const struct text_window *window)
{
    struct time_plan *plan = &search->section->plan;
    search->visit = visit_count;
    search->rows_left = CLOCK_ROWS;
    bool is_label = section_label_kind(search->section, plan->spare_count - 1u) != LABEL_NONE;
    int status = is_label || plan->spare_clock ? 0 : run_search(search, window);
    if (status)
        return status;
    if (search->rises >= COUNT_RISES) {
        plan->doubt = PLAN_PERIOD_BESIDE;
        plan->doubt_column = plan->spare_count - 1;
    }
    plan->spare_count = 0;
    return 0;
}

int look_ahead(struct lookahead *lookahead, struct section *section, struct parse_context *context,
               const struct text_window *window, enum outcome doubt,
               const struct datetime *datetime)
{
    uint64_t offset = 0;
    struct lookahead_search search = {lookahead,
                                      section,
                                      context,
                                      datetime,
                                      .visit = visit_decimal,
                                      .offset = &offset,
                                      .rows_left = SECTION_FIRST_ROWS - section->rows};
    if (doubt == DOUBT_TYPE)
        return vote(&search, window);
    if (doubt == DOUBT_CLOCK)
        return (section->plan.spare_count ? settle_count : settle_clock)(&search, window);
    if (doubt != DOUBT_GROUPING) {
        search.rows_left = UINT64_MAX;
        search.offset = doubt == DOUBT_DATE ? &lookahead->date_offset : &lookahead->decimal_offset;
    }
    if (doubt == DOUBT_DATE)
        search.visit = visit_date;
    return run_search(&search, window);
}
