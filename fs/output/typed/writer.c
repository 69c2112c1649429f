#include "fs/output/typed/writer.h"

#include <stdlib.h>

#include "store/base/failure.h"

/* DuckDB's own groups are as long, so it can take these whole. */
#define MOST_USUAL_ROWS 122880
/* Each group has an entry for each column, so wide and sparse rows must not make short groups. */
#define LEAST_USUAL_ROWS 16384
#define LIKELY_CELL_WEIGHT 12

/* The group's bytes and its entry follow. */
struct parcel {
    uint64_t rows, size, entry_size;
};

size_t usual_group_rows(size_t columns)
{
    size_t rows = GROUP_WEIGHT / LIKELY_CELL_WEIGHT / columns;
    return rows > MOST_USUAL_ROWS    ? MOST_USUAL_ROWS
           : rows < LEAST_USUAL_ROWS ? LEAST_USUAL_ROWS
                                     : rows;
}

int typed_check_rows(const struct typed_operations *operations, uint64_t rows)
{
    return rows > operations->most_rows ? fail(EFBIG, "%s", operations->too_many_rows) : 0;
}

static uint64_t weigh(const struct typed_layout *layout, const struct cell_run *cells, size_t first,
                      size_t end)
{
    uint64_t weight = 0;
    for (size_t i = 0; i < layout->count; i++)
        weight += cells_weight(cells[i], first, end);
    return weight;
}

/* Counts the rows' weight in, and returns where those that the group can take end. */
static size_t take_weight(struct group_writer *writer, const struct cell_run *cells, size_t first,
                          size_t end)
{
    for (size_t step = end - first; first < end && writer->weight < GROUP_WEIGHT;) {
        step = step < end - first ? step : end - first;
        uint64_t weight = weigh(writer->layout, cells, first, first + step);
        if (step > 1 && writer->weight + weight >= GROUP_WEIGHT) {
            step /= 2;
        } else {
            writer->weight += weight;
            first += step;
        }
    }
    return first;
}

int group_writer_add(struct group_writer *writer, const struct cell_run *cells, size_t *first,
                     size_t end, struct buffer *parcels)
{
    const struct typed_layout *layout = writer->layout;
    const struct typed_operations *operations = layout->operations;
    end = take_weight(writer, cells, *first, end);
    for (size_t i = 0; operations->has_strict_types && i < layout->count; i++)
        if (!cells_fit(cells[i], *first, end, layout->types[i]))
            return -ERANGE;
    if (!writer->group && !(writer->group = calloc(1, operations->group_size(layout))))
        return -ENOMEM;
    int status = operations->group_add(writer->group, layout, cells, *first, end, writer->place);
    writer->rows += end - *first;
    writer->place += end - *first;
    *first = end;
    return status || writer->weight < GROUP_WEIGHT ? status : group_writer_flush(writer, parcels);
}

int group_writer_flush(struct group_writer *writer, struct buffer *parcels)
{
    if (!writer->rows)
        return 0;
    struct buffer entry = {0};
    struct parcel parcel = {.rows = writer->rows};
    size_t start = parcels->size;
    buffer_put(parcels, &parcel, sizeof parcel);
    int status =
        writer->layout->operations->group_finish(writer->group, writer->layout, parcels, &entry);
    if (!status && !(status = buffer_status(&entry)) && !(status = buffer_status(parcels))) {
        parcel.size = parcels->size - start - sizeof parcel;
        parcel.entry_size = entry.size;
        memcpy(parcels->data + start, &parcel, sizeof parcel);
        buffer_put(parcels, entry.data, entry.size);
    }
    buffer_release(&entry);
    group_writer_release(writer);
    return status ? status : buffer_status(parcels);
}

void group_writer_release(struct group_writer *writer)
{
    if (writer->group)
        writer->layout->operations->group_release(writer->group, writer->layout);
    free(writer->group);
    *writer = (struct group_writer){.layout = writer->layout, .place = writer->place};
}

int typed_file_begin(struct typed_file *file, const struct typed_layout *layout, struct spill *out)
{
    *file = (struct typed_file){.layout = layout, .out = out};
    int status = layout->operations->put_head(layout, &out->text);
    return status ? status : spill_settle(out);
}

int typed_file_take(struct typed_file *file, struct reader *parcels)
{
    struct parcel parcel;
    take_struct(parcels, &parcel, sizeof parcel);
    struct group_place place = {spill_size(file->out), parcel.size, parcel.rows};
    buffer_put(&file->out->text, reader_take(parcels, parcel.size), parcel.size);
    size_t begun = spill_begin_record(&file->index);
    buffer_put(&file->index.text, &place, sizeof place);
    const struct typed_operations *operations = file->layout->operations;
    const void *entry = reader_take(parcels, parcel.entry_size);
    buffer_put(&file->index.text, entry, parcel.entry_size);
    int status = spill_end_record(&file->index, begun);
    if (!status && operations->check_growth)
        status = operations->check_growth(&file->tally, reader_over(entry, parcel.entry_size));
    return status ? status : spill_settle(file->out);
}

int index_visit(const struct spill *index, entry_visitor *visit, void *context)
{
    struct record_cursor cursor = {0};
    struct reader record;
    int status = 0;
    while (!status && (status = spill_next_record(index, &cursor, &record)) > 0) {
        struct group_place place;
        take_struct(&record, &place, sizeof place);
        status = visit(context, place, &record);
    }
    buffer_release(&cursor.buffer);
    return status;
}

int typed_file_finish(struct typed_file *file)
{
    int status = file->layout->operations->put_tail(file->layout, &file->index, file->out);
    if (!status && !(status = spill_settle(file->out)))
        buffer_trim(&file->out->text);
    return status;
}

void typed_file_release(struct typed_file *file)
{
    spill_release(&file->index);
}
