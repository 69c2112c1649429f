#include "fs/query/rolling/rolling.h"

#include <stdlib.h>

#include "fs/query/answer/result_table.h"
#include "fs/query/folder/folder_source.h"
#include "fs/query/folder/stored.h"
#include "fs/query/keyed/by_values.h"
#include "fs/query/rolling/field_window.h"
#include "fs/query/rolling/reach.h"
#include "fs/query/run/extent.h"
#include "store/base/failure.h"

#define MAX_MEMORY ((size_t)128 << 20)
/* Large pages need few system calls, but each value of by/ holds two in memory. */
#define PAGE_BYTES 16384
#define KEYED_PAGE_BYTES 1024

/* The window of one value of by/. */
struct window {
    int64_t last; /* the time of its latest row */
    struct total_queue times;
    bool has_rules; /* in a folder: its fields have those of its series */
    struct field_window fields[];
};

/* The measures of one field. */
struct tally {
    struct rolled_field field;
    size_t first_measure;
    const struct column *column; /* in the current rows */
    struct window_totals totals; /* of the current line */
};

struct roller {
    const struct query *query;
    line_visitor *visit;
    void *context;
    uint64_t lines;

    struct tally *tallies;
    size_t tally_count;
    size_t *tally_of; /* for each measure but a count of rows */
    bool counts_rows;
    struct value *line;
    bool has_reach;
    int64_t reach; /* no earlier row matters */

    struct page_store store;
    struct by_values values;
    struct window **windows; /* for each value */
    size_t window_count, window_capacity;
};

static void add_nothing(const struct queue_kind *kind, void *total, const void *other)
{
    (void)kind, (void)total, (void)other;
}

static const struct queue_kind TIMES = {sizeof(int64_t), 0, add_nothing, add_nothing};

static bool counts_rows(const struct measure *measure)
{
    return aggregate_id_of(measure->aggregate) == AGG_ROWS;
}

static uint32_t field_of(const struct roller *roller, const struct tally *tally)
{
    return roller->query->measures[tally->first_measure].field;
}

static void make_tallies(struct roller *roller)
{
    for (size_t i = 0; i < roller->query->measure_count; i++) {
        const struct measure *measure = &roller->query->measures[i];
        roller->counts_rows |= counts_rows(measure);
        if (counts_rows(measure))
            continue;
        size_t tally = 0;
        while (tally < roller->tally_count &&
               field_of(roller, &roller->tallies[tally]) != measure->field)
            tally++;
        if (tally == roller->tally_count)
            roller->tallies[roller->tally_count++].first_measure = i;
        roller->tally_of[i] = tally;
        rolled_field_want(&roller->tallies[tally].field, measure);
    }
}

int roller_open(const struct query *query, line_visitor *visit, void *context, struct roller **out)
{
    size_t count = query->measure_count;
    struct roller *roller = *out = malloc(sizeof *roller);
    if (!roller)
        return -ENOMEM;
    *roller = (struct roller){
        .query = query,
        .visit = visit,
        .context = context,
        .tallies = calloc(count, sizeof *roller->tallies),
        .tally_of = calloc(count, sizeof *roller->tally_of),
        .line = calloc(agg_label_count(query) + count, sizeof *roller->line),
        .store.page_bytes = query->by.count ? KEYED_PAGE_BYTES : PAGE_BYTES,
        .values = by_values_of(query),
    };
    if (!roller->tallies || !roller->tally_of || !roller->line)
        return -ENOMEM;
    make_tallies(roller);
    return 0;
}

void roller_close(struct roller *roller)
{
    if (!roller)
        return;
    for (size_t id = 0; id < roller->window_count; id++) {
        for (size_t i = 0; i < roller->tally_count; i++)
            field_window_release(&roller->windows[id]->fields[i]);
        queue_release(&roller->windows[id]->times);
        free(roller->windows[id]);
    }
    for (size_t i = 0; i < roller->tally_count; i++)
        rolled_field_release(&roller->tallies[i].field);
    by_values_release(&roller->values);
    page_store_release(&roller->store);
    free(roller->windows);
    free(roller->tallies);
    free(roller->tally_of);
    free(roller->line);
    free(roller);
}

static int make_windows(struct roller *roller)
{
    size_t count = by_values_count(&roller->values);
    size_t size = sizeof(struct window) + roller->tally_count * sizeof(struct field_window);
    if (array_reserve(&roller->windows, &roller->window_capacity, count, sizeof(struct window *)))
        return -ENOMEM;
    for (; roller->window_count < count; roller->window_count++) {
        if (!(roller->windows[roller->window_count] = calloc(1, size)))
            return -ENOMEM;
        roller->windows[roller->window_count]->last = INT64_MIN;
        roller->store.memory += size;
    }
    return 0;
}

/* Lets go of the rows up to that time. */
static int expire(struct roller *roller, struct window *window, int64_t time)
{
    int status = 0;
    for (const void *oldest; window->times.count; queue_pop(&TIMES, &window->times))
        if ((status = queue_oldest(&roller->store, &TIMES, &window->times, &oldest)) ||
            *(const int64_t *)oldest > time)
            break;
    for (size_t i = 0; !status && i < roller->tally_count; i++)
        status = field_window_expire(&roller->store, &roller->tallies[i].field, &window->fields[i],
                                     time);
    return status;
}

static int add_row(struct roller *roller, struct window *window, const struct block *rows,
                   size_t row, bool is_chosen)
{
    int64_t time = rows->times[row], before;
    int status = time < window->last ? expire(roller, window, INT64_MAX) : 0;
    window->last = time;
    if (!status && roller->counts_rows && is_chosen)
        status = queue_push(&roller->store, &TIMES, &window->times, &time);
    for (size_t i = 0; !status && i < roller->tally_count; i++)
        status = field_window_add(&roller->store, &roller->tallies[i].field, &window->fields[i],
                                  rows, roller->tallies[i].column, row, is_chosen);
    if (status || __builtin_sub_overflow(time, roller->query->window, &before))
        return status;
    return expire(roller, window, before);
}

static int put_line(struct roller *roller, uint32_t id)
{
    const struct query *query = roller->query;
    const struct window *window = roller->windows[id];
    struct value *cell = roller->line;
    *cell++ = value_of_time(window->last);
    if (query->by.count)
        *cell++ = by_values_at(&roller->values, id);
    struct span times = {
        time_add(NULL, window->last, (struct duration){-query->window, DURATION_NANOS}),
        window->last - (window->last > INT64_MIN)};
    for (size_t i = 0; i < roller->tally_count; i++)
        field_window_total(&roller->tallies[i].field, &window->fields[i], times,
                           &roller->tallies[i].totals);
    for (size_t i = 0; i < query->measure_count; i++) {
        const struct tally *tally = &roller->tallies[roller->tally_of[i]];
        cell[i] = counts_rows(&query->measures[i])
                      ? value_of_integer(window->times.count)
                      : field_window_answer(&tally->field, &window->fields[roller->tally_of[i]],
                                            &tally->totals, &query->measures[i]);
    }
    roller->lines++;
    return roller->visit(roller->context, roller->line);
}

static int check_memory(const struct roller *roller)
{
    if (roller->store.memory <= MAX_MEMORY)
        return 0;
    return fail(
        EFBIG,
        "rolling/ may keep at most %zu MiB for the values of by/, for different texts and "
        "for the values that percentiles rank: choose some with where/, or a shorter window",
        MAX_MEMORY >> 20);
}

/* One call of roller_read. */
struct roller_pass {
    const struct plan *plan;
    const struct lasting_plan *lasting; /* NULL if no measure follows a sensor */
    int64_t now, *late;
};

/* In a folder, each window follows a sensor by the settings of its own series. */
static void take_rules(struct roller *roller, const struct plan *plan, struct window *window,
                       const struct column *paths, size_t row)
{
    if (!window->has_rules) {
        struct plan one = *plan;
        struct lone_member room;
        one.source = lone_member_source(
            plan->source, folder_find(source_folder(plan->source), value_of_cell(paths, row).text),
            &room);
        for (size_t i = 0; i < roller->tally_count; i++)
            window->fields[i].rule = lasting_rule_of(&one, field_of(roller, &roller->tallies[i]));
        window->has_rules = true;
    }
    for (size_t i = 0; i < roller->tally_count; i++)
        roller->tallies[i].field.followed.rule = window->fields[i].rule;
}

static bool follows_in_folder(const struct roller_pass *pass)
{
    return pass->lasting && source_folder(pass->plan->source);
}

static int add_rows(struct roller *roller, const struct roller_pass *pass, const struct block *rows)
{
    uint32_t ids[BLOCK_ROWS];
    uint8_t is_chosen[BLOCK_ROWS];
    int status = by_values_identify(&roller->values, rows, ids);
    if (status || (status = make_windows(roller)))
        return status;
    if (pass->lasting)
        choose_rows(pass->lasting, rows, is_chosen);
    else
        memset(is_chosen, true, rows->rows);
    for (size_t i = 0; i < roller->tally_count; i++)
        roller->tallies[i].column = block_find(rows, field_of(roller, &roller->tallies[i]));
    const struct column *paths = follows_in_folder(pass) ? block_find(rows, SERIES_FIELD) : NULL;
    for (size_t row = 0; !status && row < rows->rows; row++) {
        struct window *window = roller->windows[ids[row]];
        if (rows->times[row] < window->last && window->last <= pass->now) {
            *pass->late = rows->times[row];
            continue;
        }
        if (paths)
            take_rules(roller, pass->plan, window, paths, row);
        status = add_row(roller, window, rows, row, is_chosen[row]);
        if (!status && !(status = check_memory(roller)) && is_chosen[row] &&
            window->last >= roller->query->times.first)
            status = put_line(roller, ids[row]);
    }
    return status;
}

static int scan_rows(struct roller *roller, const struct roller_pass *pass)
{
    const struct plan *plan = pass->plan;
    uint32_t fields[SCHEMA_MAX_FIELDS + BY_MAX_FIELDS];
    struct selection selection =
        pass->lasting ? sensor_selection(pass->lasting, plan->selection.times) : plan->selection;
    selection.times.first = roller->reach;
    selection.fields = fields;
    selection.field_count = 0;
    for (struct tally *tally = roller->tallies; tally < roller->tallies + roller->tally_count;
         tally++) {
        selection_include(&selection, fields, field_of(roller, tally));
        if (pass->lasting && field_of(roller, tally) != NO_FIELD)
            tally->field.followed.rule = lasting_rule_of(plan, field_of(roller, tally));
    }
    selection_include_by(&selection, fields, roller->query);
    if (follows_in_folder(pass))
        selection_include(&selection, fields, SERIES_FIELD);
    if (pass->lasting)
        include_label_fields(pass->lasting, &selection, fields);
    struct source_scan scan = {0};
    struct scan_step step;
    int status = source_scan_open(plan->source, &selection, NULL, plan->cost, &scan);
    while (!status && (status = source_scan_next(&scan, &step)) > 0)
        status = add_rows(roller, pass, step.rows);
    source_scan_close(&scan);
    return status;
}

int roller_read(struct roller *roller, const struct plan *plan, int64_t now, int64_t *late)
{
    if (span_is_empty(plan->selection.times))
        return 0;
    struct lasting_plan lasting = {0};
    struct roller_pass pass = {plan, query_wants(plan->query, AGGREGATE_FOLLOWS) ? &lasting : NULL,
                               now, late};
    int status = pass.lasting ? rolling_plan_make(plan, &lasting) : 0;
    if (!status && !roller->has_reach)
        status = find_reach(plan, pass.lasting, &roller->reach);
    roller->has_reach = true;
    if (!status)
        status = scan_rows(roller, &pass);
    lasting_plan_release(&lasting);
    return status;
}

/* Known beforehand if the only times are those of the rows, so that no line need be held. */
static int find_time_digits(const struct plan *plan, int *digits)
{
    struct extent extent = EXTENT_EMPTY;
    *digits = agg_time_digits(plan->query);
    if (*digits == TIME_DIGITS_UNKNOWN)
        return 0;
    int status = plan_extent(plan, &extent);
    *digits = extent.time_digits;
    return status;
}

int rolling_render(const struct plan *plan, struct answer *answer)
{
    struct result_table table;
    struct roller *roller = NULL;
    int64_t late;
    int digits, status = find_time_digits(plan, &digits);
    result_table_init(&table, plan, plan->format, digits, &answer->spill);
    agg_add_columns(plan->query, &table.printer);
    if (!status && !(status = roller_open(plan->query, result_table_take_line, &table, &roller)) &&
        !(status = roller_read(roller, plan, INT64_MAX, &late))) {
        answer->rows = roller->lines;
        status = result_table_finish(&table);
    }
    roller_close(roller);
    result_table_release(&table);
    return status;
}
