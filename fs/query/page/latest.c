#include "fs/query/page/latest.h"

#include <stdlib.h>

#include "fs/query/page/asking.h"
#include "fs/query/page/data.h"
#include "fs/text/field_name.h"

#define VALUE_BYTES 200

enum { OF_ROWS = 2, OF_EACH_FIELD = 3 }; /* measures */

struct field_facts {
    const struct query *query;
    const struct extent *kept;
    struct buffer *out;
};

void put_field_names(const struct query *query, uint32_t field, struct buffer *out)
{
    struct buffer word = {0};
    data_text(out, "name", slice_of(query_field(query, field)->name));
    if (!field_is_computed(field))
        field_spelling(query->context.schema, field, &word);
    if (word.size > 0 && !memchr(word.data, '%', word.size) &&
        strcmp(word.data, query_field(query, field)->name) != 0)
        data_text(out, "slug", (struct slice){word.data, word.size});
    data_flag(out, "isText", query_field_is_text(query, field));
    out->failed |= word.failed;
    buffer_release(&word);
}

static void put_latest(const struct value cells[OF_EACH_FIELD], struct buffer *out)
{
    if (cells[0].kind == VALUE_TEXT)
        data_excerpt(out, "value", cells[0].text, VALUE_BYTES);
    else
        data_value(out, "value", &cells[0]);
    if (cells[1].kind == VALUE_TIME)
        data_time(out, "time", cells[1].time);
}

static int put_field_line(void *context, const struct value *line)
{
    const struct field_facts *facts = context;
    struct buffer *out = facts->out;
    struct span times = facts->kept->times;
    data_open(out, "fields", '[');
    for (size_t i = 0; i < facts->query->field_count; i++) {
        const struct value *cells = &line[OF_ROWS + i * OF_EACH_FIELD];
        data_open(out, NULL, '{');
        put_field_names(facts->query, facts->query->fields[i], out);
        data_flag(out, "isMain", facts->query->fields[i] == facts->query->context.main_field);
        put_latest(cells, out);
        if (cells[1].kind == VALUE_TIME)
            times = span_join(times, (struct span){cells[2].time, cells[1].time});
        data_close(out, '}');
    }
    data_close(out, ']');
    data_number(out, "rows", (double)line[0].integer);
    data_number(out, "keptRows", (double)facts->kept->rows);
    if (line[1].kind == VALUE_TIME) {
        data_time(out, "first", times.first < line[1].time ? times.first : line[1].time);
        data_time(out, "last", line[1].time);
    }
    return 0;
}

static int ask_latest(const struct plan *plan, const struct key *by, line_visitor *visit,
                      struct field_facts *facts)
{
    const struct query *query = plan->query;
    struct measure *measures =
        calloc(OF_ROWS + OF_EACH_FIELD * query->field_count, sizeof *measures);
    if (!measures)
        return -ENOMEM;
    size_t count = 0;
    measures[count++] = measure_of(AGG_ROWS, NO_FIELD);
    measures[count++] = LAST_ROW_TIME;
    for (size_t i = 0; i < query->field_count; i++) {
        measures[count++] = measure_of(AGG_LAST, query->fields[i]);
        measures[count++] = measure_of(AGG_LAST_TIME, query->fields[i]);
        measures[count++] = measure_of(AGG_FIRST_TIME, query->fields[i]);
    }
    int status = ask_agg(plan, by, measures, count, visit, facts);
    free(measures);
    return status;
}

int put_fields(const struct plan *plan, const struct extent *kept, struct buffer *out)
{
    return ask_latest(plan, &(struct key){0}, put_field_line,
                      &(struct field_facts){plan->query, kept, out});
}

static int put_sensor_line(void *context, const struct value *line)
{
    const struct field_facts *facts = context;
    data_open(facts->out, NULL, '{');
    data_key(facts->out, "values", line);
    data_open(facts->out, "fields", '[');
    for (size_t i = 0; i < facts->query->field_count; i++) {
        data_open(facts->out, NULL, '{');
        put_latest(&line[1 + OF_ROWS + i * OF_EACH_FIELD], facts->out);
        data_close(facts->out, '}');
    }
    data_close(facts->out, ']');
    data_close(facts->out, '}');
    return 0;
}

int put_fields_by(const struct plan *plan, const struct key *key, struct buffer *out)
{
    data_open(out, "latest", '[');
    int status =
        ask_latest(plan, key, put_sensor_line, &(struct field_facts){plan->query, NULL, out});
    data_close(out, ']');
    return status;
}
