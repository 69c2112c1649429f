#include "fs/input/section/lookahead.h"

#include <stdlib.h>

#include "fs/input/section/first_rows.h"
#include "fs/input/section/input_format.h"
#include "fs/input/section/type_guess.h"
#include "fs/input/section/values.h"
#include "fs/input/time/likely_order.h"

#define SPARSE_SHARE 64
#define GAP_ROWS 50000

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
    bool is_sparse; /* it takes ever fewer of the lines, so that it costs a load little */
    struct first_rows *first_rows;
};

/* The line that a sparse search takes next, or NULL if it has not come. */
static const char *skip_lines(const struct text_window *window, const char *next)
{
    enum { LEAST_BYTES = 16 };
    ptrdiff_t skipped = (next - window->text) / SPARSE_SHARE;
    if (skipped < LEAST_BYTES)
        return next;
    const char *end = window->end - next > skipped
                          ? memchr(next + skipped, '\n', (size_t)(window->end - next - skipped))
                          : NULL;
    return end ? end + 1 : NULL;
}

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
        if (search->is_sparse && !(record.next = skip_lines(given, record.next)))
            record.next = window.end;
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
        if (!status && record.kind == RECORD_ROW && search->first_rows)
            first_rows_see(search->first_rows);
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
    search->lookahead->monthly_orders |=
        orders_by_new_year(&search->lookahead->last_date, &time.datetime);
    order_steps_add(&search->lookahead->steps, &search->lookahead->last_date, &time.datetime);
    search->lookahead->last_date = time.datetime;
    return time_sequence_settles(&section->sequence, search->datetime);
}

/* Where no row proves the order, other dates may show it. */
static int settle_order(struct lookahead_search *search, const struct text_window *window)
{
    struct section *section = search->section;
    search->visit = visit_date;
    int status = run_search(search, window);
    if (status || section->rows || time_sequence_settles(&section->sequence, search->datetime))
        return status;
    const char *reason = "the rows then follow month by month";
    unsigned orders = search->lookahead->monthly_orders;
    if (!orders) {
        reason = "a date above the table fits that order";
        orders = orders_by_clues(&section->clues, search->datetime);
    }
    if (!orders) {
        reason = "the file's name has that day";
        orders = orders_by_name(search->context->refusals.source, search->datetime);
    }
    if (!orders && search->context->is_finished_file) {
        reason = "only then are the rows in order";
        orders = orders_by_steps(&search->lookahead->steps);
    }
    orders &= search->datetime->orders & ~section->sequence.ruled_out;
    if (!orders || orders & (orders - 1))
        return 0;
    section->sequence.ruled_out = ORDERS_ALL & ~orders;
    parse_context_note(search->context, section->top_line + section->top_lines + !section->top_line,
                       "the dates were read as %s, since %s",
                       DATE_ORDER_NAMES[__builtin_ctz(orders)], reason);
    return 0;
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

/* A station's record may start with years in which one of its readings was not taken. */
static bool visit_gaps(struct lookahead_search *search)
{
    bool is_open = false;
    for (size_t i = 0, count = cell_count(search); i < search->section->names.count; i++) {
        if (i < count && type_votes_are_gaps(&search->votes[i]))
            type_votes_add(&search->votes[i], search->section, &search->context->info, i,
                           search->context->row.items[i]);
        is_open |= type_votes_are_gaps(&search->votes[i]);
    }
    return !is_open;
}

static int vote(struct lookahead_search *search, const struct text_window *window)
{
    struct section *section = search->section;
    if (!(search->votes = calloc(section->names.count, sizeof *search->votes)))
        return -ENOMEM;
    search->visit = visit_types;
    int status = run_search(search, window);
    bool has_gaps = false;
    for (size_t i = 0; i < section->names.count; i++)
        has_gaps |= type_votes_are_gaps(&search->votes[i]);
    if (!status && has_gaps && search->context->is_finished_file) {
        search->visit = visit_gaps;
        search->rows_left = GAP_ROWS;
        status = run_search(search, window);
    }
    for (size_t i = 0; !status && i < section->names.count; i++)
        if (is_untyped(search, i))
            section->columns[i].voted_type = type_votes_result(&search->votes[i], section, i);
    section->has_voted = !status;
    free(search->votes);
    return status;
}

static bool visit_first_row(struct lookahead_search *search)
{
    return first_rows_add(search->first_rows, (unsigned)search->rows_left);
}

static bool visit_clock(struct lookahead_search *search)
{
    struct parse_context *context = search->context;
    struct written_time time;
    return time_plan_read(&search->section->plan, &context->info, &context->row, &time) &&
           !time.is_epoch && summer_watch_add(&search->lookahead->summer, &time.datetime);
}

/* Writers put "CET" over a clock that keeps summer time, and over one that does not. */
static int settle_summer_time(struct lookahead_search search, const struct text_window *window)
{
    struct section *section = search.section;
    struct time_plan *plan = &section->plan;
    struct summer_watch *watch = &search.lookahead->summer;
    if (!search.context->is_finished_file || section->rows || !section->separator ||
        !plan->hints.zone.is_named || plan->hints.zone.rules || !search.datetime->has_clock ||
        search.datetime->zone.is_named)
        return 0;
    for (size_t i = 0; !watch->rules && i < plan->count; i++)
        if (plan->columns[i] < section->names.count)
            watch->rules = seasonal_zone_in(interner_at(&section->names, plan->columns[i]));
    if (!watch->rules)
        return 0;
    watch->winter = plan->hints.zone.offset;
    search.visit = visit_clock;
    search.offset = &search.lookahead->summer_offset;
    search.rows_left = UINT64_MAX;
    int status = run_search(&search, window);
    if (!watch->is_shown)
        return status;
    plan->hints.zone = (struct written_zone){.is_named = true, .rules = watch->rules};
    parse_context_note(search.context, section->top_line + section->top_lines,
                       "the times were read in %.64s, since they follow its change of clocks; "
                       "before you append `rejected`, write that zone in its header",
                       watch->rules->name);
    return status;
}

static bool visit_any_date(struct lookahead_search *search)
{
    return all_dates_add(&search->lookahead->dates, search->section, search->context);
}

static int judge_all_dates(struct lookahead_search search, const struct text_window *window)
{
    search.visit = visit_any_date;
    search.is_sparse = search.section->separator;
    search.offset = &search.lookahead->dates_offset;
    search.rows_left = UINT64_MAX;
    return run_search(&search, window);
}

static int survey(struct lookahead_search *search, const struct text_window *window)
{
    struct first_rows rows = {search->section, .context = search->context};
    bool judges_all_dates = all_dates_start(&search->lookahead->dates, search->section,
                                            search->context, search->datetime);
    search->first_rows = &rows;
    search->visit = visit_first_row;
    search->rows_left = rows.most_lines = first_rows_start(&rows);
    int status = run_search(search, window);
    search->first_rows = NULL;
    if (!status)
        status = settle_summer_time(*search, window);
    if (!status && judges_all_dates && !search->section->plan.doubt)
        status = judge_all_dates(*search, window);
    return status ? status : first_rows_conclude(&rows, (unsigned)search->rows_left);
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
    if (doubt == DOUBT_PLAN)
        return survey(&search, window);
    if (doubt != DOUBT_GROUPING) {
        search.rows_left = UINT64_MAX;
        search.offset = doubt == DOUBT_DATE ? &lookahead->date_offset : &lookahead->decimal_offset;
    }
    return doubt == DOUBT_DATE ? settle_order(&search, window) : run_search(&search, window);
}
