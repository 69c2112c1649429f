#include "tests/support/testing.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/codec/codec.h"
#include "store/codec/squeeze.h"
#include "tests/support/lists.h"

enum kind {
    DECIMALS,
    INTEGERS,
    SHORT_REALS,
    NUDGED_REALS, /* short decimals, a third of them an ulp or two off */
    ODD_REALS,    /* short decimals, but for 1% of -0.0, infinities and the like */
    SINGLE_DECIMALS,
    SINGLES,
    FIXED_POINT,
    CONVERTED, /* whole numbers times a factor with many digits */
    ANY_BITS,
    WITH_INTEGERS,
    NAMES,
    MESSAGES,
    KINDS
};

enum gaps { NO_GAPS, GAPS_IN_RUNS, GAPS_ALTERNATE, GAPS_AT_RANDOM, ALL_GAPS, GAP_PATTERNS };

static struct column new_column(size_t rows)
{
    return (struct column){.cells = malloc(rows * sizeof(union cell)), .states = malloc(rows)};
}

static void release_column(struct column *column)
{
    free(column->cells);
    free(column->states);
    buffer_release(&column->text);
}

static double make_real(enum kind kind, int64_t source, struct random *random)
{
    static const double ODD[] = {-0.0, INFINITY, -INFINITY, DBL_MAX, 5e-324, -1e300, 0x1p63, M_PI};
    union cell cell = {.real = (double)source / 100};
    switch (kind) {
    case NUDGED_REALS:
        cell.scaled += source && random_chance(random, 0.4) ? random_between(random, -2, 2) : 0;
        return cell.real;
    case ODD_REALS:
        return random_chance(random, 0.01) ? ODD[random_bits(random) % COUNT_OF(ODD)] : cell.real;
    case SINGLE_DECIMALS:
        return (float)cell.real;
    case SINGLES:
        return (float)(1 + random_unit(random));
    case FIXED_POINT:
        return (double)source / 16384;
    case CONVERTED:
        return (double)source * M_PI;
    case ANY_BITS:
        return (union cell){.scaled = source}.real;
    default:
        return cell.real;
    }
}

static void set_cell(struct column *column, size_t row, enum kind kind, int64_t source,
                     struct random *random)
{
    static const char *const STATIONS[] = {"", "EWR", "JFK", "LGA", "a\0b", "Zürich"};
    char text[80];
    if (kind == DECIMALS) {
        column_set_decimal(column, row, source % (DECIMAL_MAX_SCALED + 1), 2);
    } else if (kind == INTEGERS) {
        column_set_decimal(column, row, source, 0);
    } else if (kind == WITH_INTEGERS && row % 7 == 1) {
        column_set_decimal(column, row, (INT64_C(1) << 60) + 2 * (int64_t)row + 1, 0);
    } else if (kind == NAMES) {
        const char *name = STATIONS[(uint64_t)source % COUNT_OF(STATIONS)];
        assert_ok(column_set_text(column, row, name, *name == 'a' ? 3 : strlen(name)));
    } else if (kind == MESSAGES && row > 100 && row % 3 && column_has(column, row / 2)) {
        column->cells[row] = column->cells[row / 2];
        column->states[row] = CELL_PRESENT;
    } else if (kind == MESSAGES) {
        int length = sprintf(text, "pump %zu reports a level of %lld", row, (long long)source);
        assert_ok(column_set_text(column, row, text, (size_t)length));
    } else {
        column_set_real(column, row, make_real(kind, source, random));
    }
}

static struct column generate(enum kind kind, enum list_shape shape, enum gaps gaps, size_t rows,
                              struct random *random)
{
    static int64_t sources[BLOCK_ROWS];
    struct column column = new_column(rows);
    list_generate(shape, random, sources, rows);
    for (size_t row = 0; row < rows; row++)
        if (gaps == ALL_GAPS || (gaps == GAPS_IN_RUNS && row % 1500 < 300) ||
            (gaps == GAPS_ALTERNATE && row % 2) ||
            (gaps == GAPS_AT_RANDOM && random_chance(random, 0.3)))
            column_set_missing(&column, row);
        else
            set_cell(&column, row, kind, sources[row], random);
    return column;
}

/* What the rest of the store relies on, even of a column decoded from damaged bytes. */
static void assert_well_formed(const struct column *column, size_t rows)
{
    for (size_t row = 0; row < rows; row++) {
        union cell cell = column->cells[row];
        assert_true(column->irregular || column->states[row] == CELL_PRESENT);
        if (column->states[row] == CELL_MISSING)
            assert_int_equal(cell.scaled, 0);
        else if (column->states[row] != CELL_PRESENT)
            assert_true(column->states[row] == CELL_INTEGER && column->form == COLUMN_REAL);
        else if (column->form == COLUMN_TEXT)
            assert_true((size_t)cell.text.offset + cell.text.length <= column->text.size);
        else if (column->form == COLUMN_REAL)
            assert_true(!isnan(cell.real));
        else if (column->scale)
            assert_true(cell.scaled >= -DECIMAL_MAX_SCALED && cell.scaled <= DECIMAL_MAX_SCALED);
    }
}

static void assert_same_values(const struct column *a, const struct column *b, size_t rows)
{
    for (size_t row = 0; row < rows; row++) {
        assert_true(column_cells_equal(a, row, b, row));
        if (a->form != COLUMN_TEXT)
            assert_int_equal(!signbit(column_number(a, row)), !signbit(column_number(b, row)));
    }
}

/* Releases the column, and returns its encoded size. */
static size_t round_trip(struct column column, size_t rows, enum codec_effort effort)
{
    struct buffer out = {0};
    struct column decoded = new_column(rows);
    buffer_put_text(&decoded.text, "left from the last block");
    assert_ok(column_encode(&column, rows, effort, &out));
    assert_ok(column_decode(out.data, out.size, rows, &decoded));
    assert_well_formed(&decoded, rows);
    assert_same_values(&column, &decoded, rows);
    size_t size = out.size;
    buffer_release(&out);
    release_column(&decoded);
    release_column(&column);
    return size;
}

static struct column generate_any(unsigned seed, size_t rows, struct random *random)
{
    enum list_shape shape = random_bits(random) % LIST_SHAPES;
    enum gaps gaps = random_chance(random, 0.5) ? NO_GAPS : random_bits(random) % GAP_PATTERNS;
    return generate(seed % KINDS, shape, gaps, rows, random);
}

static void every_column_reads_back(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 900; seed++) {
        struct random random = {seed};
        size_t rows = list_length(&random);
        round_trip(generate_any(seed, rows, &random), rows, seed % 3);
    }
}

static void kinds_cost_little_more_than_their_source(void **state)
{
    (void)state;
    /* The source is a noisy walk of 2.7 bits a value. */
    static const struct {
        enum kind kind;
        enum gaps gaps;
        double most_bits;
    } CASES[] = {
        {DECIMALS, NO_GAPS, 2.8},        {DECIMALS, GAPS_IN_RUNS, 2.25},
        {DECIMALS, GAPS_ALTERNATE, 1.5}, {DECIMALS, GAPS_AT_RANDOM, 2.9},
        {DECIMALS, ALL_GAPS, 0.003},     {SHORT_REALS, NO_GAPS, 2.8},
        {NUDGED_REALS, NO_GAPS, 4.5},    {ODD_REALS, NO_GAPS, 3.7},
        {SINGLE_DECIMALS, NO_GAPS, 2.8}, {SINGLES, NO_GAPS, 23.3},
        {FIXED_POINT, NO_GAPS, 2.8},     {CONVERTED, NO_GAPS, 3},
        {WITH_INTEGERS, NO_GAPS, 2.5},   {NAMES, NO_GAPS, 2.7},
        {MESSAGES, NO_GAPS, 30},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct column column = generate(CASES[i].kind, LIST_NOISY_WALK, CASES[i].gaps, BLOCK_ROWS,
                                        &(struct random){i});
        double bits = (double)round_trip(column, BLOCK_ROWS, CODEC_SMALL) * 8 / BLOCK_ROWS;
        if (bits > CASES[i].most_bits)
            fail_msg("case %zu: %.3f bits a value", i, bits);
    }
}

static void a_single_row_is_tiny(void **state)
{
    (void)state;
    struct random random = {1};
    struct column decimal = generate(DECIMALS, LIST_NOISY_WALK, NO_GAPS, 1, &random);
    assert_int_equal(round_trip(decimal, 1, CODEC_FAST), 4);
    struct column missing = generate(DECIMALS, LIST_NOISY_WALK, ALL_GAPS, 1, &random);
    assert_int_equal(round_trip(missing, 1, CODEC_FAST), 3);
}

static void long_texts_span_pieces(void **state)
{
    (void)state;
    enum { CELL = 65536, ROWS = 2 * SQUEEZE_PIECE / CELL + 3 };
    static char text[CELL];
    for (enum codec_effort effort = CODEC_FAST; effort <= CODEC_SMALL; effort++) {
        struct column column = new_column(ROWS);
        for (size_t row = 0; row < ROWS; row++) {
            text[row] = (char)('a' + effort);
            assert_ok(column_set_text(&column, row, text, CELL - row));
        }
        assert_in_range(round_trip(column, ROWS, effort), 1, CELL / 4);
    }
}

static void a_false_length_claims_no_memory(void **state)
{
    (void)state;
    static const char GIGABYTE_STRING[] = "\x21\x01\x00\x80\x80\x80\x80\x08\x02\x01x\x00\x00";
    struct column column = new_column(1);
    assert_int_equal(column_decode(GIGABYTE_STRING, sizeof GIGABYTE_STRING - 1, 1, &column), -EIO);
    assert_in_range(column.text.capacity, 0, SQUEEZE_PIECE);
    release_column(&column);
}

static void damage_never_gives_a_malformed_column(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 12 * KINDS; seed++) {
        struct random random = {seed};
        size_t rows = (size_t)random_between(&random, 1, 200);
        struct column column = generate_any(seed, rows, &random);
        struct buffer out = {0};
        assert_ok(column_encode(&column, rows, seed % 3, &out));
        for (size_t at = 0; at < out.size; at += 1 + at / 24) {
            assert_int_equal(column_decode(out.data, at, rows, &column), -EIO);
            char sound = out.data[at];
            out.data[at] = (char)(sound ^ 1 << random_between(&random, 0, 7));
            int status = column_decode(out.data, out.size, rows, &column);
            if (status)
                assert_int_equal(status, -EIO);
            else
                assert_well_formed(&column, rows);
            out.data[at] = sound;
        }
        buffer_release(&out);
        release_column(&column);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_column_reads_back),
        cmocka_unit_test(kinds_cost_little_more_than_their_source),
        cmocka_unit_test(a_single_row_is_tiny),
        cmocka_unit_test(long_texts_span_pieces),
        cmocka_unit_test(a_false_length_claims_no_memory),
        cmocka_unit_test(damage_never_gives_a_malformed_column),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
