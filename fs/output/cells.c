#include "fs/output/cells.h"

#include "index/vector.h"

/* Decimals are sized in batches. Loops of a fixed length with no branches become vector code. */
#define BATCH 128
/* 5 times this is 1, modulo 2^32. */
#define INVERSE_OF_FIVE 0xcccccccdu

ALWAYS_INLINE uint32_t count_at_least(const int32_t sizes[BATCH], int32_t bound)
{
    uint32_t count = 0;
    for (size_t i = 0; i < BATCH; i++)
        count += sizes[i] >= bound;
    return count;
}

/* Multiplying by the inverse of 5^n maps its multiples, and nothing else, to their quotients. */
ALWAYS_INLINE uint32_t count_multiples(const int32_t sizes[BATCH], unsigned zeros, uint32_t inverse)
{
    /* Divided in 64 bits, or GCC takes the test for one of overflow and keeps it scalar. */
    uint32_t count = 0, most = (uint32_t)(UINT32_MAX / POWERS_OF_TEN[zeros]);
    for (size_t i = 0; i < BATCH; i++) {
        uint32_t product = (uint32_t)sizes[i] * inverse;
        count += (product >> zeros | product << (32 - zeros)) <= most;
    }
    return count;
}

/* Returns 0 if a value is too large for 32-bit lanes. */
VECTORIZED static uint32_t size_batch(const union cell *cells, unsigned scale)
{
    int32_t sizes[BATCH], largest = 0;
    uint64_t spilled = 0;
    for (size_t i = 0; i < BATCH; i++) {
        spilled |= (uint64_t)cells[i].scaled + (UINT64_C(1) << 30);
        sizes[i] = (int32_t)cells[i].scaled;
    }
    if (spilled >> 31)
        return 0;
    /* A units digit, a point and a full fraction each; then signs, more digits and fewer zeros. */
    uint32_t total = BATCH * (scale ? scale + 2 : 1);
    for (size_t i = 0; i < BATCH; i++) {
        total += sizes[i] < 0;
        sizes[i] = sizes[i] < 0 ? -sizes[i] : sizes[i];
        largest = sizes[i] > largest ? sizes[i] : largest;
    }
    for (unsigned digits = scale + 1; POWERS_OF_TEN[digits] <= largest; digits++)
        total += count_at_least(sizes, (int32_t)POWERS_OF_TEN[digits]);
    uint32_t inverse = 1, multiples = BATCH;
    for (unsigned zeros = 1; zeros <= scale && multiples; zeros++) {
        inverse *= INVERSE_OF_FIVE;
        multiples = count_multiples(sizes, zeros, inverse);
        total -= zeros == scale ? 2 * multiples : multiples;
    }
    return total;
}

static uint64_t size_by_printing(const struct format *format, const struct column *column,
                                 size_t first, size_t count)
{
    char text[NUMBER_TEXT_MAX];
    uint64_t size = 0;
    for (size_t row = first; row < first + count; row++)
        size += (uint64_t)(cell_print_number(format, text, column, row) - text);
    return size;
}

/* A missing cell holds zero, and is counted here as "0". */
static uint64_t size_numbers(const struct format *format, const struct column *column, size_t first,
                             size_t count)
{
    uint64_t size = 0;
    if (column->form == COLUMN_DECIMAL && column->scale <= SHORT_DECIMAL_MAX_SCALE) {
        for (; count >= BATCH; first += BATCH, count -= BATCH) {
            uint32_t batch = size_batch(column->cells + first, column->scale);
            size += batch ? batch : size_by_printing(format, column, first, BATCH);
        }
    }
    return size + size_by_printing(format, column, first, count);
}

static uint64_t size_texts(const struct format *format, const struct column *column, size_t first,
                           size_t count)
{
    /* Cells often share their bytes with a recent one, as keys that take turns do. */
    enum { SLOTS = 61 };
    struct {
        int64_t cell;
        size_t size;
    } recent[SLOTS] = {0};
    uint64_t size = 0;
    for (size_t row = first; row < first + count; row++) {
        if (!column_has(column, row))
            continue;
        union cell cell = column->cells[row];
        size_t slot = cell.text.offset % SLOTS, length;
        if (recent[slot].cell != cell.scaled || !recent[slot].size) {
            const char *text = column_text(column, row, &length);
            recent[slot].cell = cell.scaled;
            recent[slot].size = format_text_size(format, text, length);
        }
        size += recent[slot].size;
    }
    return size;
}

uint64_t cells_size(const struct format *format, const struct column *column, size_t first,
                    size_t count)
{
    uint64_t missing = 0;
    if (column->irregular)
        for (size_t row = first; row < first + count; row++)
            missing += !column_has(column, row);
    uint64_t size = missing * strlen(format->operations->missing);
    if (column->form == COLUMN_TEXT)
        return size + size_texts(format, column, first, count);
    return size + size_numbers(format, column, first, count) - missing;
}

uint64_t column_printed_bytes(const struct column *column, size_t rows)
{
    return cells_size(&FORMATS[FORMAT_CSV], column, 0, rows);
}
