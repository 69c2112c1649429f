#include "fs/input/json/document_walk.h"

#define PLACE_FIELD "list"

int document_walk_probe(struct document_walk *walk, struct row_probe *out)
{
    int status = flat_row_probe(&walk->row, walk->context, out);
    if (out->strength < walk->least_strength)
        out->strength = STRENGTH_NONE;
    buffer_clear(&walk->row);
    return status;
}

static int count_table(struct document_walk *walk, const struct key_path *place)
{
    buffer_clear(&walk->place);
    key_path_print(place, &walk->place);
    if (!walk->tables++)
        key_path_print(place, &walk->first_place);
    walk->has_several_places |=
        !slice_equals(slice_over(&walk->place), slice_over(&walk->first_place));
    return walk->place.failed || walk->first_place.failed ? -ENOMEM : 0;
}

int table_rows_start(struct table_rows *rows, struct document_walk *walk,
                     struct surroundings *around, const struct key_path *place,
                     const struct row_probe *time)
{
    *rows = (struct table_rows){.walk = walk};
    int status = count_table(walk, place);
    if (status || !walk->out)
        return status;
    if (walk->has_several_places)
        flat_row_put_text(&rows->inherited, PLACE_FIELD, slice_over(&walk->place));
    status = surroundings_put(around, &walk->context->info, time, &rows->inherited);
    return status ? status : flat_row_close(&rows->inherited);
}

int table_rows_give(struct table_rows *rows)
{
    struct buffer *row = &rows->walk->row;
    for (struct json_items items = json_items_of(slice_over(&rows->inherited)); json_next(&items);)
        if (!flat_row_has(row, items.key))
            flat_row_put(row, &(struct key_path){NULL, items.key}, items.value);
    int status = flat_row_close(row);
    if (!status)
        status = rows->walk->out->take(rows->walk->out, slice_over(row));
    buffer_clear(row);
    return status;
}

void table_rows_release(struct table_rows *rows)
{
    buffer_release(&rows->inherited);
}

void document_walk_release(struct document_walk *walk)
{
    buffer_release(&walk->first_place);
    buffer_release(&walk->row);
    buffer_release(&walk->place);
}
