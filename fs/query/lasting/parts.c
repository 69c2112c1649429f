#include "fs/query/lasting/parts.h"

#include <math.h>
#include <stdlib.h>

#include "fs/query/answer/label.h"

#define MOST_PARTS 16384
#define MOST_NAME_BYTES (2 << 20)

void part_add(struct part *into, const struct part *other)
{
    stretch_totals_add(&into->totals, &other->totals);
    wide_sum_add(&into->north, other->north);
    wide_sum_add(&into->east, other->east);
    into->values += other->values;
    into->changes += other->changes;
    into->has_step |= other->has_step;
}

void part_add_angle(struct part *part, number degrees)
{
    double radians = fmod((double)degrees, 360) * (M_PI / 180);
    wide_sum_add(&part->north, (struct wide_sum){cos(radians), 0});
    wide_sum_add(&part->east, (struct wide_sum){sin(radians), 0});
    part->values++;
}

void part_table_name(struct part_table *table, int64_t bucket, struct slice label, size_t measure)
{
    table->name.size = 0;
    label_put_time(bucket, &table->name);
    buffer_put(&table->name, label.text, label.length);
    buffer_put_u32(&table->name, (uint32_t)measure);
}

int part_table_find(struct part_table *table, struct part **out)
{
    struct interner *names = &table->names;
    bool is_full = names->count == MOST_PARTS || names->bytes.size > MOST_NAME_BYTES;
    int status = is_full ? part_table_flush(table) : 0;
    if (status)
        return status;
    size_t count = names->count;
    uint32_t id;
    if (table->name.failed ||
        array_reserve(&table->parts, &table->capacity, count + 1, sizeof *table->parts) ||
        interner_add(names, (struct slice){table->name.data, table->name.size}, &id))
        return -ENOMEM;
    *out = &table->parts[id];
    if (id == count)
        memset(*out, 0, sizeof **out);
    return 0;
}

static void take_to_line(const struct linear *line, struct stretch_totals *totals)
{
    totals->area = linear_sum(line, totals->area, (number)totals->duration);
    totals->steps.delta = linear_sum(line, totals->steps.delta, 0);
    totals->steps.increase = linear_sum(line, totals->steps.increase, 0);
}

int part_table_flush(struct part_table *table)
{
    struct buffer *record = &table->record;
    int status = 0;
    for (size_t i = 0; !status && i < table->names.count; i++) {
        if (table->line)
            take_to_line(table->line, &table->parts[i].totals);
        record->size = 0;
        buffer_put_slice(record, interner_at(&table->names, i));
        buffer_put(record, &table->parts[i], sizeof table->parts[i]);
        if (!(status = buffer_status(record)))
            status = table->pass_on(table->context, reader_over(record->data, record->size));
    }
    interner_clear(&table->names);
    return status;
}

void part_table_release(struct part_table *table)
{
    buffer_release(&table->name);
    interner_release(&table->names);
    free(table->parts);
    buffer_release(&table->record);
}

struct part_record part_record_take(struct reader record)
{
    struct part_record taken = {.name = reader_slice(&record)};
    take_struct(&record, &taken.part, sizeof taken.part);
    size_t length = sizeof(int64_t) + label_length(slice_from(taken.name, sizeof(int64_t)));
    struct reader rest = reader_over(taken.name.text + length, taken.name.length - length);
    taken.line = slice_before(taken.name, length);
    taken.measure = reader_u32(&rest);
    return taken;
}
