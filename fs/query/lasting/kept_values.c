#include "fs/query/lasting/kept_values.h"

#include <stdlib.h>

#include "fs/text/time_print.h"
#include "store/base/failure.h"
#include "store/rows/sensors.h"

static int gather_sensors(const struct field_reader *reader, struct span times,
                          struct sensors *sensors)
{
    struct selection selection = sensor_selection(reader->lasting, times);
    selection.fields = sensors->key.fields;
    selection.field_count = sensors->key.count;
    struct source_scan scan = {0};
    struct scan_step step;
    uint32_t ids[BLOCK_ROWS];
    int status =
        source_scan_open(reader->source, &selection, &(struct scan_options){.unordered = true},
                         reader->lasting->plan->cost, &scan);
    while (!status && (status = source_scan_next(&scan, &step)) > 0)
        status = sensors_identify(sensors, step.rows, ids);
    source_scan_close(&scan);
    return status;
}

/* Takes in the sensors from `first` on. It has no terms, and takes in all, if one has no key. */
static struct condition name_sensors(const struct block *cells, size_t first, struct term *terms)
{
    size_t count = 0;
    for (size_t id = first; id < cells->rows; id++) {
        size_t start = count;
        for (const struct column *key = cells->columns; key < cells->columns + cells->column_count;
             key++) {
            if (!column_has(key, id))
                continue;
            struct term *term = &terms[count];
            *term = (struct term){key->field, .opens_alternative = count == start && start > 0};
            if (key->form == COLUMN_TEXT)
                term->text = column_text(key, id, &term->text_length);
            else
                term->low = term->high = column_number(key, id);
            count++;
        }
        if (count == start)
            return (struct condition){terms, 0};
    }
    return (struct condition){terms, count};
}

/* -ENOENT if one of the sensors from `first` on has expired rows within `times`. */
static int check_history(const struct field_reader *reader, struct view *view, struct span times,
                         const struct block *cells, size_t first)
{
    struct term *terms = calloc((cells->rows - first) * cells->column_count + 1, sizeof *terms);
    if (!terms)
        return -ENOMEM;
    struct condition condition = name_sensors(cells, first, terms);
    struct selection selection = selection_all();
    selection.times = times;
    selection.conditions = &condition;
    selection.condition_count = condition.count > 0;
    struct own_selection own;
    struct view *unused;
    int status = stored_select(reader->source, &selection, &own);
    if (!status)
        status = rollup_plan(view, &(struct rollup_request){own.selection, .needs_rows = true},
                             reader->lasting->plan->cost, &unused);
    own_selection_release(&own);
    free(terms);
    return status;
}

/* An expired value lasts into the span only if its sensor's next row comes after the span starts.
 */
static int check_sensors(const struct field_reader *reader, struct view *view, struct span history)
{
    const struct lasting_plan *lasting = reader->lasting;
    const struct span before = {history.last + 1, lasting->plan->selection.times.first};
    if (lasting->is_one_sensor) {
        struct selection selection = sensor_selection(lasting, before);
        struct extent kept;
        int status =
            source_summarize(reader->source, &selection, 0, lasting->plan->cost, &kept, NULL);
        if (status || kept.rows)
            return status;
    }
    struct sensors sensors = {.key = lasting->key};
    int status = gather_sensors(reader, before, &sensors);
    size_t known = sensors_count(&sensors);
    if (!status)
        status = gather_sensors(reader, (struct span){before.last, INT64_MAX}, &sensors);
    if (!status && sensors_count(&sensors) > known)
        status = check_history(reader, view, history, &sensors.cells, known);
    sensors_release(&sensors);
    return status;
}

int require_kept_values(const struct field_reader *reader, struct view *view, struct span history)
{
    const struct plan *plan = reader->lasting->plan;
    struct span span = plan->selection.times;
    uint64_t max_gap = reader->rule.max_gap;
    if (span_is_empty(history) || span_is_empty(span) || history.first > span.last)
        return 0;
    int status = -ENOENT;
    if (history.last < span.first && max_gap == NO_MAX_GAP)
        status = check_sensors(reader, view, history);
    else if (history.last < span.first &&
             span_width((struct span){history.last, span.first}) > max_gap)
        status = 0;
    char last[TIME_TEXT_MAX];
    return status != -ENOENT
               ? status
               : fail(ENOENT,
                      "rows up to %s have expired, and their rollup cannot give '%s'. Start the "
                      "span once their values have ended, or put raw/ in front to count only rows "
                      "that are still kept",
                      time_text(last, plan->zone, history.last),
                      query_field(plan->query, reader->field)->name);
}
