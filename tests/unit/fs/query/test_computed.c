/* define, with/ and ago/ against a plain calculation. It works each row's fields out, stores them
 * in a series of their own, and asks both series the same. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/answers.h"
#include "tests/support/computing.h"
#include "tests/support/fixture.h"
#include "tests/support/small_bands.h"

enum { V, N, STATE, SITE, STORED_COUNT };
static const char *const STORED[STORED_COUNT] = {"v", "n", "state", "site"};

/* A text is kept as its number, and a missing value is NaN. */
struct row {
    int64_t time;
    double cells[STORED_COUNT];
};

struct table {
    struct series *series;
    struct row *rows; /* in order of arrival */
    size_t count;
};

static void put_cell(struct buffer *out, size_t field, double value)
{
    if (isnan(value))
        buffer_printf(out, ",");
    else
        buffer_printf(out, field >= STATE ? ",s%.0f" : ",%.17g", value);
}

static void draw_table(struct random *random, size_t count, int64_t sites, struct table *table)
{
    double level = 0, lacks = random_chance(random, 0.5) ? 0 : random_unit(random);
    int64_t time = START + random_between(random, 0, 300), step = 60000 / (int64_t)count + 1;
    table->rows = calloc(table->count = count, sizeof *table->rows);
    assert_non_null(table->rows);
    for (struct row *row = table->rows; row < table->rows + count; row++) {
        time += random_between(random, 0, random_chance(random, 0.005) ? 100 * step : step);
        level += (double)random_between(random, -20, 20);
        int64_t born = sites * (row - table->rows) * 2 / (int64_t)count;
        double site = (double)random_between(random, 0, born < sites ? born : sites - 1);
        *row = (struct row){
            time - (random_chance(random, 0.01) ? random_between(random, 0, 50 * step) : 0),
            {level / 10, (double)random_between(random, -3, 3),
             (double)random_between(random, 0, 2), site}};
        if (random_chance(random, 0.02))
            row->cells[V] = level / 7;
        for (size_t i = 0; i < SITE; i++)
            if (random_chance(random, i == V ? lacks / 2 : lacks) || (i == N && site == 2))
                row->cells[i] = NAN;
    }
}

static void store_table(struct random *random, const struct table *table)
{
    struct buffer text = {0};
    for (size_t row = 0; row < table->count;) {
        buffer_clear(&text);
        buffer_printf(&text, "time,v,n,state,site\n");
        for (int64_t left = random_between(random, 1, (int64_t)table->count / 2 + 1);
             left-- && row < table->count; row++) {
            buffer_printf(&text, "%" PRId64, table->rows[row].time);
            for (size_t i = 0; i < STORED_COUNT; i++)
                put_cell(&text, i, table->rows[row].cells[i]);
            buffer_printf(&text, "\n");
        }
        append_text(table->series, text.data);
        if (random_chance(random, 0.8))
            scratch_seal(table->series);
    }
    buffer_release(&text);
}

/* An expression's text, and its value in each row. */
struct drawing {
    struct random *random;
    const char *const *names;
    double *const *inputs;
    size_t input_count, rows;
    struct buffer text;
};

static double plain_operation(int64_t kind, double a, double b, double c)
{
    const double results[] = {a + b,    a - b,    a * b,      a / b,      a < b,  a >= b,
                              a == b,   a != b,   fmin(a, b), fmax(a, b), -a,     fabs(a),
                              round(a), floor(a), sqrt(a),    log(a),     exp(a), a != 0 ? b : c};
    bool lacks_input = isnan(a) || (kind < 10 && isnan(b));
    return lacks_input || isinf(results[kind]) ? NAN : results[kind] + 0;
}

static double *draw_expression(struct drawing *drawing, int depth, bool is_line)
{
    static const char *const FORMS[][3] = {
        {"(", " + "},  {"(", " - "},  {"(", "*"},       {"(", " / "},   {"(", " < "},
        {"(", " >= "}, {"(", " == "}, {"(", " != "},    {"min(", ", "}, {"max(", ", "},
        {"-("},        {"abs("},      {"round("},       {"floor("},     {"sqrt("},
        {"log("},      {"exp("},      {"if(", ",", ","}};
    struct random *random = drawing->random;
    double *values = calloc(drawing->rows, sizeof *values), *operands[3] = {0};
    assert_non_null(values);
    if (depth < 0 || (!depth && !is_line && random_chance(random, 0.3))) {
        double constant = (double)random_between(random, -30, 30) / 10;
        buffer_printf(&drawing->text, "%g", constant);
        for (size_t row = 0; row < drawing->rows; row++)
            values[row] = constant;
        return values;
    }
    if (!depth) {
        int64_t input = random_between(random, 0, is_line ? 1 : (int64_t)drawing->input_count - 1);
        buffer_printf(&drawing->text, "%s", drawing->names[input]);
        return memcpy(values, drawing->inputs[input], drawing->rows * sizeof *values);
    }
    int64_t kind = random_between(random, 0, is_line || random_chance(random, 0.3) ? 3 : 17);
    for (int i = 0; i < 3 && FORMS[kind][i]; i++) {
        buffer_printf(&drawing->text, "%s", FORMS[kind][i]);
        int below = is_line ? i ? -1 : depth - 1 : (int)random_between(random, 0, depth - 1);
        operands[i] = draw_expression(drawing, below, is_line);
    }
    buffer_printf(&drawing->text, ")");
    for (size_t row = 0; row < drawing->rows; row++)
        values[row] =
            plain_operation(kind, operands[0] ? operands[0][row] : 0,
                            operands[1] ? operands[1][row] : 0, operands[2] ? operands[2][row] : 0);
    for (int i = 0; i < 3; i++)
        free(operands[i]);
    return values;
}

/* Sums may differ in their last digits, and those that cancel by more. */
static void assert_alike(const char *about, const char *found, const char *wanted)
{
    for (const char *a = found, *b = wanted; *a || *b; a += *a != 0, b += *b != 0) {
        size_t a_length = strcspn(a, ",\n"), b_length = strcspn(b, ",\n");
        char *a_end, *b_end;
        if (a_length != b_length || memcmp(a, b, a_length) != 0) {
            double x = strtod(a, &a_end), y = strtod(b, &b_end);
            if (!strstr(about, "agg/") || a_end != a + a_length || b_end != b + b_length ||
                fabs(x - y) > 1e-9 * (1 + fabs(y)))
                fail_msg("%s\ngave at byte %td\n%.200s\nand not\n%.200s", about, a - found, a, b);
        }
        a += a_length;
        b += b_length;
    }
}

struct trial {
    struct random random;
    struct table own;
    struct series *flat;
    char joins[64];
    struct buffer config;
    const char *names[20];
    double *columns[20]; /* numbers first: v, n, and those of the joins */
    size_t count;
    double *cells; /* of all columns */
};

static double *add_column(struct trial *trial, const char *name, const double *values)
{
    size_t count = trial->own.count;
    double *column = trial->cells + trial->count * count;
    trial->names[trial->count] = name;
    trial->columns[trial->count++] = column;
    return values ? memcpy(column, values, count * sizeof *values) : column;
}

static void add_stored(struct trial *trial, size_t field)
{
    double *values = add_column(trial, STORED[field], NULL);
    for (size_t row = 0; row < trial->own.count; row++)
        values[row] = trial->own.rows[row].cells[field];
}

struct plain_join {
    const struct table *table;
    int64_t delay, max_gap;
    bool has_key;
};

static int compare_times(const void *a, const void *b)
{
    const struct row *left = *(const struct row *const *)a, *right = *(const struct row *const *)b;
    return left->time != right->time ? (left->time > right->time) * 2 - 1 : (left > right) * 2 - 1;
}

/* `values` has one for each of the joined rows, or is NULL for those of a stored field. */
static void add_joined(struct trial *trial, const char *name, struct plain_join join, size_t field,
                       const double *values)
{
    const struct row **sorted = calloc(join.table->count, sizeof(void *)), *rows = join.table->rows;
    double *out = add_column(trial, name, NULL);
    assert_non_null(sorted);
    for (size_t i = 0; i < join.table->count; i++)
        sorted[i] = &rows[i];
    qsort(sorted, join.table->count, sizeof(void *), compare_times);
    for (size_t row = 0, end = 0; row < trial->own.count; row++) {
        const struct row *own = &trial->own.rows[row];
        int64_t wanted = own->time - join.delay;
        while (end && sorted[end - 1]->time > wanted)
            end--;
        while (end < join.table->count && sorted[end]->time <= wanted)
            end++;
        out[row] = NAN;
        for (size_t i = end; isnan(out[row]) && i-- && wanted - sorted[i]->time <= join.max_gap;)
            if (!join.has_key || sorted[i]->cells[SITE] == own->cells[SITE])
                out[row] = values ? values[sorted[i] - rows] : sorted[i]->cells[field];
    }
    free(sorted);
}

static void add_define(struct trial *trial, const char *name, bool is_line)
{
    struct drawing drawing = {&trial->random, trial->names,     trial->columns,
                              trial->count,   trial->own.count, {0}};
    double *values = draw_expression(&drawing, (int)random_between(&trial->random, 1, 3), is_line);
    add_column(trial, name, values);
    free(values);
    buffer_printf(&trial->config, "define.%s = %s\n", name, drawing.text.data);
    buffer_release(&drawing.text);
}

static void store_flat(struct trial *trial)
{
    struct buffer text = {0};
    buffer_printf(&text, "time");
    for (size_t i = 0; i < trial->count; i++)
        buffer_printf(&text, ",%s", trial->names[i]);
    for (size_t row = 0; row < trial->own.count; row++) {
        buffer_printf(&text, "\n%" PRId64, trial->own.rows[row].time);
        for (size_t i = 0; i < trial->count; i++)
            put_cell(&text,
                     strstr(trial->names[i], "state") || strstr(trial->names[i], "site") ? STATE
                                                                                         : V,
                     trial->columns[i][row]);
    }
    buffer_printf(&text, "\n");
    append_text(trial->flat, text.data);
    buffer_release(&text);
}

/* In a form, X and Y are numeric fields, T is a text field, and R is a range of X. */
static void spell_path(struct trial *trial, const char *form, size_t numbers, struct buffer *out)
{
    struct random *random = &trial->random;
    size_t x = (size_t)random_between(random, 2, (int64_t)numbers - 1);
    size_t y = (x + (size_t)random_between(random, 1, (int64_t)numbers - 1)) % numbers;
    size_t text = (size_t)random_between(random, (int64_t)numbers, (int64_t)trial->count - 1);
    for (; *form; form++) {
        double a = trial->columns[x][random_bits(random) % trial->own.count];
        double b = trial->columns[x][random_bits(random) % trial->own.count];
        if (strchr("XYT", *form))
            buffer_printf(out, "%s", trial->names[*form == 'X' ? x : *form == 'Y' ? y : text]);
        else if (*form == 'R')
            buffer_printf(out, "%.17g..%.17g", isnan(a + b) ? 0 : fmin(a, b),
                          isnan(a + b) ? 1 : fmax(a, b));
        else
            buffer_printf(out, "%c", *form);
    }
    if (random_chance(random, 0.5)) {
        int64_t first = trial->own.rows[random_bits(random) % trial->own.count].time;
        buffer_printf(out, "@%" PRId64 "..%" PRId64, first,
                      first + random_between(random, 0, 9000));
    }
}

static void ask_both(struct trial *trial, size_t numbers)
{
    static const char *const FORMS[] = {
        "fields/X,T,Y/data",
        "fields/X,Y/range/X:R",
        "fields/T,X/range/not,X:R,or,T:s1",
        "fields/X,site/where/site:s1/range/X:R,or,X:R",
        "part/2-of-3/fields/X/data",
        "fields/X,Y/sample/3%",
        "agg/count:X,min:X,max:X,first:X,last:Y,mean:X,median:X,last:T",
        "where/X:R/every/1h/agg/count,min:Y,max:X",
        "by/T/agg/count:X,last:X,p90:Y",
        "where/X:R/by/X/agg/count",
        "by/site/fields/X,T/at/1700015000",
        "by/site/when/X:R",
        "when/not,X:R",
        "where/X:R/gaps/1m",
        "where/X:-1000..1000/hist/X:2.5",
        "where/X:-1e6..1e6/by/site/every/2h/agg/twmean:X,duration:T,distinct:X",
        "by/site/agg/changes:X,duration:Y",
        "rolling/5m/agg/max:X,count:Y",
        "every/10m/fill/hold/agg/last:X",
    };
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        struct buffer path = {0}, about = {0};
        buffer_printf(&path, "%s", trial->joins);
        spell_path(trial, FORMS[i], numbers, &path);
        char *found = answer_text(trial->own.series, path.data);
        char *wanted = answer_text(trial->flat, path.data + strlen(trial->joins));
        buffer_printf(&about, "%s%s", trial->config.data, path.data);
        assert_alike(about.data, found, wanted);
        free(found);
        free(wanted);
        buffer_release(&path);
        buffer_release(&about);
    }
}

static struct series *new_series(const char *prefix, uint64_t seed, const char *config)
{
    char name[32];
    snprintf(name, sizeof name, "%s%d", prefix, (int)seed);
    struct series *series = scratch_series(scratch.archive, name);
    configure(series, "field.v = number\nfield.n = number\nfield.state = text\nfield.site = text");
    configure(series, config);
    return series;
}

static void run_trial(uint64_t seed)
{
    struct trial trial = {.random = {seed}};
    struct random *random = &trial.random;
    int64_t sites = seed % 2 ? 1 : random_between(random, 2, 12);
    char settings[100];
    snprintf(settings, sizeof settings, "key = %s\nmax_gap = %s\n", sites > 1 ? "site" : "single",
             seed % 3 ? "none" : "90s");
    small_bands_begin(random, 200);
    trial.own.series = new_series("own", seed, settings);
    trial.flat = new_series("flat", seed, settings);
    draw_table(random, seed % 8 == 7 ? 18000 : 1500, sites, &trial.own);
    store_table(random, &trial.own);
    trial.cells = calloc(COUNT_OF(trial.columns) * trial.own.count, sizeof *trial.cells);
    assert_non_null(trial.cells);
    add_stored(&trial, V);
    add_stored(&trial, N);
    add_define(&trial, "line", true);
    add_define(&trial, "one", false);

    struct table other;
    struct plain_join with = {&other, 0, random_chance(random, 0.5) ? INT64_MAX : 200,
                              sites > 1 && random_chance(random, 0.7)};
    struct plain_join ago = {&trial.own, random_between(random, 1, 5000), seed % 3 ? INT64_MAX : 90,
                             sites > 1};
    snprintf(settings, sizeof settings, "key = %s\nmax_gap = %s\n",
             with.has_key ? "site" : "single", with.max_gap == 200 ? "200s" : "none");
    other.series = new_series("other", seed, settings);
    draw_table(random, seed % 4 == 3 ? 20000 : (size_t)random_between(random, 50, 3000),
               sites + random_between(random, -(sites > 1), 1), &other);
    store_table(random, &other);
    char names[3][32];
    for (size_t i = 0; i < COUNT_OF(names); i++)
        snprintf(names[i], sizeof names[i], "other%d.%s", (int)seed, STORED[i]);
    snprintf(trial.joins, sizeof trial.joins, "ago/%ds/with/other%d/", (int)ago.delay, (int)seed);
    add_joined(&trial, names[V], with, V, NULL);
    add_joined(&trial, names[N], with, N, NULL);
    add_define(&trial, "two", false);
    add_joined(&trial, "ago.two", ago, 0, trial.columns[trial.count - 1]);
    add_joined(&trial, "ago.line", ago, 0, trial.columns[2]);
    add_joined(&trial, "ago.n", ago, N, NULL);
    add_define(&trial, "three", false);
    size_t numbers = trial.count;
    add_stored(&trial, STATE);
    add_stored(&trial, SITE);
    add_joined(&trial, names[STATE], with, STATE, NULL);
    add_joined(&trial, "ago.site", ago, SITE, NULL);
    add_column(&trial, "state2", trial.columns[numbers]);
    buffer_printf(&trial.config, "define.state2 = state\n");
    configure(trial.own.series, trial.config.data);
    store_flat(&trial);
    ask_both(&trial, numbers);
    small_bands_end();
    free(trial.cells);
    free(trial.own.rows);
    free(other.rows);
    buffer_release(&trial.config);
}

static void computed_fields_answer_as_stored_ones_do(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(7); seed++)
        run_trial(seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(computed_fields_answer_as_stored_ones_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
