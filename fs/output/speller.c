#include "fs/output/speller.h"

#include <stdlib.h>

#include "index/vector.h"

/* A prime, so that texts of one length that lie end to end get slots of their own. */
#define MOST_TEXT_SLOTS 2039
/* A sign, the digits and a point. */
#define SHORT_DECIMAL_LENGTH 10

/* Equal texts in a column mostly share their bytes, and so have equal cells. */
struct recent_text {
    int64_t cell;
    struct spelling spelling;
};

/* In 32-bit lanes, which have a min and a max. SPAN_ALL if some value needs more. */
VECTORIZED static struct span value_bounds(const union cell *cells, const uint8_t *states,
                                           size_t count)
{
    int32_t least = INT32_MAX, most = INT32_MIN;
    uint64_t spilled = 0;
    for (size_t row = 0; row < count; row++) {
        spilled |= (uint64_t)cells[row].scaled + (UINT64_C(1) << 31);
        int32_t value = (int32_t)cells[row].scaled;
        int32_t missing = -(int32_t)(states[row] == CELL_MISSING); /* and then the value is 0 */
        int32_t low = value | (missing & INT32_MAX), high = value | (missing & INT32_MIN);
        least = low < least ? low : least;
        most = high > most ? high : most;
    }
    return spilled >> 32 ? SPAN_ALL : (struct span){least, most};
}

/* Spells each value in the run's range once, if there are at least two rows for each. */
static int spell_values(struct speller *speller, size_t first, size_t count, size_t budget)
{
    unsigned scale = speller->column->scale;
    struct span values = value_bounds(speller->cells + first, speller->states + first, count);
    if (!decimal_is_short(values.first, scale) || !decimal_is_short(values.last, scale) ||
        speller->label_size + SHORT_DECIMAL_LENGTH > sizeof speller->by_value->text)
        return 0;
    size_t size = (size_t)(values.last - values.first) + 1;
    if (size > count / 2 || size > budget)
        return 0;
    /* Printing scribbles past the end of a spelling. */
    struct spelling *table = speller->by_value = malloc((size + 1) * sizeof *table);
    if (!table)
        return -ENOMEM;
    speller->least = values.first;
    for (int64_t value = values.first; value <= values.last; value++, table++) {
        char *text = (char *)table;
        char *end = put_short_decimal(speller_print_label(speller, text), value, scale);
        table->length = (uint8_t)(end - text);
    }
    return 0;
}

int speller_init(struct speller *speller, const struct format *format, const struct column *column,
                 size_t first, size_t count, struct slice label, size_t budget)
{
    *speller = (struct speller){.cells = column->cells,
                                .states = column->states,
                                .format = format,
                                .column = column,
                                .label = label.text,
                                .label_size = label.length};
    if (column->form == COLUMN_DECIMAL)
        return spell_values(speller, first, count, budget);
    if (column->form != COLUMN_TEXT)
        return 0;
    size_t slots = (count < budget ? count : budget) | 1;
    speller->text_slots = slots < MOST_TEXT_SLOTS ? (uint32_t)slots : MOST_TEXT_SLOTS;
    speller->texts = calloc(speller->text_slots, sizeof *speller->texts);
    return speller->texts ? 0 : -ENOMEM;
}

void speller_release(struct speller *speller)
{
    free(speller->by_value);
    free(speller->texts);
}

char *speller_print_text(const struct speller *speller, size_t row, char *next, size_t room,
                         struct buffer *out)
{
    union cell cell = speller->cells[row];
    struct recent_text *recent = &speller->texts[cell.text.offset % speller->text_slots];
    struct spelling *known = &recent->spelling;
    size_t length;
    if (known->length && recent->cell == cell.scaled) {
        memcpy(next, known, sizeof *known);
        return next + known->length;
    }
    size_t start = (size_t)(next - out->data);
    out->size = (size_t)(speller_print_label(speller, next) - out->data);
    const char *text = column_text(speller->column, row, &length);
    format_put_text(speller->format, text, length, out);
    next = buffer_reserve(out, room);
    if (next && out->size - start <= sizeof known->text) {
        memcpy(known->text, out->data + start, sizeof known->text);
        known->length = (uint8_t)(out->size - start);
        recent->cell = cell.scaled;
    }
    return next;
}
