/* Reading one slot's numbers. Those of at most eight bytes, with as many fraction digits as their
 * column, are checked and added up side by side in vectors. The others go one by one. */
#include "fs/input/bulk/stencil_private.h"
#include "fs/input/section/type_guess.h"
#include "fs/text/missing.h"

enum { LANES = 4, GROUP = 16 * LANES, WORD_BYTES = sizeof(uint64_t) };

typedef uint64_t lanes __attribute__((vector_size(LANES * WORD_BYTES)));
typedef int64_t signed_lanes __attribute__((vector_size(LANES * WORD_BYTES)));
typedef uint32_t half_lanes __attribute__((vector_size(LANES * WORD_BYTES)));
typedef uint32_t mark_lanes __attribute__((vector_size(LANES * sizeof(uint32_t))));
typedef uint16_t quarter_lanes __attribute__((vector_size(LANES * WORD_BYTES)));

/* How a number is spelled, once it has been moved to the high end of a word. */
struct spelling {
    uint64_t point;  /* turns the decimal mark, less '0', into 0 */
    uint64_t limits; /* added to each byte, these carry into its top bit if it is out of place */
    uint64_t whole_part; /* the bytes before the mark, which move up to close the gap */
    int64_t least_length;
    uint64_t minus; /* the sign's byte, or one that no byte equals */
    bool keeps_zeros;
};

static bool spelling_of(const struct stencil_slot *slot, struct spelling *out)
{
    unsigned scale = slot->column->scale;
    if (slot->column->form != COLUMN_DECIMAL || scale + 2 > WORD_BYTES ||
        (scale && slot->point == NO_MARK) || slot->end.mark != slot->start.mark + 1)
        return false;
    *out = (struct spelling){.limits = EVERY_BYTE(0x76),
                             .least_length = 1,
                             .minus = slot->is_unsigned ? NO_MARK : '-',
                             .keeps_zeros = slot->keeps_zeros};
    if (scale) {
        unsigned point_at = 8 * (WORD_BYTES - 1 - scale);
        out->point = (uint64_t)(slot->point ^ '0') << point_at;
        out->limits += (uint64_t)(0x7f - 0x76) << point_at;
        out->whole_part = (UINT64_C(1) << point_at) - 1;
        out->least_length = scale + 2;
    }
    return true;
}

/* Some cells, gathered for the vectors. */
struct group {
    uint64_t words[GROUP]; /* the first of each, and then whether it is spelled otherwise */
    uint32_t marks[GROUP]; /* the one before each, and in the high half the one after */
};

/* Converts LANES cells from `first` on, which are `excess` bytes shorter than their marks are
 * apart. No vector is an argument, since their passing depends on the processor. */
ALWAYS_INLINE void convert(const struct spelling *spelling, struct group *group, size_t first,
                           int32_t excess, union cell *cells, lanes *all_misfits)
{
    lanes word;
    mark_lanes marks;
    memcpy(&word, group->words + first, sizeof word);
    memcpy(&marks, group->marks + first, sizeof marks);
    const mark_lanes lengths = (marks >> 16) - (marks & UINT16_MAX) - (uint32_t)excess;
    const lanes length = {lengths[0], lengths[1], lengths[2], lengths[3]};
    const lanes lead = word & 0xff, negative = (lanes)(lead == spelling->minus);
    lanes misfit = (lanes)((signed_lanes)(length + negative) < spelling->least_length) |
                   (lanes)((signed_lanes)length > WORD_BYTES);
    if (spelling->keeps_zeros)
        misfit |= (lanes)(lead == '0') & (length - 1);
    lanes digits = word ^ EVERY_BYTE('0') ^ (negative & ('-' ^ '0'));
    digits = (digits << (-(length << 3) & 63)) ^ spelling->point;
    misfit |= ((digits + spelling->limits) | digits) & EVERY_BYTE(0x80);
    digits = (digits & ~spelling->whole_part) | (digits & spelling->whole_part) << 8;
    const quarter_lanes pairs = (quarter_lanes)digits * (10 << 8 | 1) >> 8;
    const lanes fours = (lanes)((half_lanes)pairs * (100 << 16 | 1) >> 16);
    lanes value = (lanes)((half_lanes)fours * (half_lanes)((lanes){0} + 10000)) + (fours >> 32);
    misfit |= negative & (lanes)(value == 0);
    value = (value ^ negative) - negative;
    memcpy(cells + first, &value, sizeof value);
    memcpy(group->words + first, &misfit, sizeof misfit);
    *all_misfits |= misfit;
}

/* Of a column that this thread may not change. */
struct number_reader {
    const struct stencil *stencil;
    const struct stencil_slot *slot;
    struct column column;
};

static bool store_decimal(struct column *column, size_t row, int64_t scaled, unsigned scale)
{
    if (scale > column->scale)
        return false;
    int64_t factor = POWERS_OF_TEN[column->scale - scale];
    if (factor > 1 && (__builtin_mul_overflow(scaled, factor, &scaled) ||
                       scaled > DECIMAL_MAX_SCALED || scaled < -DECIMAL_MAX_SCALED))
        return false;
    column->cells[row].scaled = scaled;
    return true;
}

static bool take_missing(struct number_reader *reader, struct slice cell, size_t row)
{
    const struct section *section = reader->stencil->section;
    const struct stencil_slot *slot = reader->slot;
    if (!slot->may_be_missing ||
        (cell.length ? cell.text[0] == '#' || !is_missing_mark(cell.text, cell.length)
                     : section->separator == SEPARATOR_BLANKS))
        return false;
    column_set_missing(&reader->column, row);
    return true;
}

static bool take_numeral(struct number_reader *reader, struct slice cell, size_t row)
{
    const struct stencil_slot *slot = reader->slot;
    struct column *column = &reader->column;
    struct numeral numeral;
    if (!cell.length ||
        !numeral_parse(cell.text, cell.length, (char)(slot->point == NO_MARK ? '.' : slot->point),
                       &numeral))
        return take_missing(reader, cell, row);
    if (numeral.kind != NUMERAL_INTEGER && slot->point == NO_MARK)
        return false;
    if (series_info_marks_missing(&reader->stencil->context->info, &numeral))
        column_set_missing(column, row);
    else if (column->form == COLUMN_REAL)
        numeral_store(&numeral, column, row);
    else
        return numeral.kind != NUMERAL_REAL &&
               store_decimal(column, row, numeral.scaled, numeral.scale);
    return true;
}

ALWAYS_INLINE bool take_one(struct number_reader *reader, struct slice cell, size_t row,
                            bool is_decimal)
{
    const struct stencil_slot *slot = reader->slot;
    if (cell.length > STRIP_MAX_BYTES || (slot->is_unsigned && cell.text[0] == '-') ||
        (slot->keeps_zeros && cell.text[0] == '0' && cell.length > 1))
        return false;
    struct short_decimal value;
    if (is_decimal &&
        scan_short_decimal(cell.text, slot->point, &value) == cell.text + cell.length &&
        value.whole + value.scale <= DECIMAL_MAX_DIGITS)
        return store_decimal(&reader->column, row, value.scaled, (unsigned)value.scale);
    return take_numeral(reader, cell, row);
}

static size_t read_one_by_one(struct number_reader *reader, const struct slot_cells *cells,
                              size_t line, bool is_decimal)
{
    while (line < cells->count &&
           take_one(reader, slot_cell(cells, line), cells->first_row + line, is_decimal))
        line++;
    return line;
}

/* Returns how many of `count` cells from `first` on are good, once the misfits are read again. */
static size_t mend_misfits(struct number_reader *reader, const struct slot_cells *cells,
                           size_t first, const uint64_t *misfits, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (misfits[i] &&
            !take_one(reader, slot_cell(cells, first + i), cells->first_row + first + i, true))
            return i;
    return count;
}

ALWAYS_INLINE size_t read_groups(struct number_reader *reader, const struct slot_cells *cells,
                                 const struct spelling spelling)
{
    const char *const text = cells->text + cells->start_distance;
    const int32_t excess = (int32_t)(cells->start_distance - cells->end_distance);
    const size_t end = cells->count / LANES * LANES, stride = cells->stride;
    const uint16_t *marks = cells->starts;
    union cell *const out = reader->column.cells + cells->first_row;
    for (size_t first = 0; first < end; first += GROUP) {
        const size_t count = end - first < GROUP ? end - first : GROUP;
        struct group group;
        for (size_t i = 0; i < count;) {
#pragma GCC unroll 4
            for (size_t lane = 0; lane < LANES; lane++, i++, marks += stride) {
                uint32_t pair;
                memcpy(&pair, marks, sizeof pair);
                group.marks[i] = pair;
                group.words[i] = load_word(text + (uint16_t)pair);
            }
        }
        lanes misfits = {0};
        for (size_t i = 0; i < count; i += LANES)
            convert(&spelling, &group, i, excess, out + first, &misfits);
        size_t good = misfits[0] | misfits[1] | misfits[2] | misfits[3]
                          ? mend_misfits(reader, cells, first, group.words, count)
                          : count;
        if (good < count)
            return first + good;
    }
    return read_one_by_one(reader, cells, end, true);
}

/* Integers get a loop of their own, without the steps for a point. */
VECTORIZED static size_t read_in_lanes(struct number_reader *reader, const struct slot_cells *cells,
                                       const struct spelling *spelling)
{
    if (spelling->whole_part)
        return read_groups(reader, cells, *spelling);
    return read_groups(reader, cells,
                       (struct spelling){.limits = EVERY_BYTE(0x76),
                                         .least_length = 1,
                                         .minus = spelling->minus,
                                         .keeps_zeros = spelling->keeps_zeros});
}

size_t numbers_read(const struct stencil *stencil, struct stencil_slot *slot,
                    const struct slot_cells *cells)
{
    const struct column *column = slot->column;
    struct number_reader reader = {
        stencil,
        slot,
        {column->field, column->form, column->scale, .cells = column->cells, column->states}};
    bool is_decimal =
        column->form == COLUMN_DECIMAL && !stencil->context->info.missing_number_count;
    struct spelling spelling;
    memset(column->states + cells->first_row, CELL_PRESENT, cells->count);
    size_t count = is_decimal && spelling_of(slot, &spelling)
                       ? read_in_lanes(&reader, cells, &spelling)
                       : read_one_by_one(&reader, cells, 0, is_decimal);
    if (reader.column.irregular)
        atomic_store_explicit(&slot->is_irregular, true, memory_order_relaxed);
    return count;
}
