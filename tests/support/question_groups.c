/* The plain answers of agg/. Buckets come from the C library's calendar. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "tests/support/question.h"

#define MAX_KEYS 40 /* with fill/ */

struct rows {
    const struct world_row **items;
    size_t count;
};

struct line {
    int64_t time;
    number key;
    struct expected_cell cells[QUESTION_MAX_MEASURES];
    bool has_values[QUESTION_MAX_MEASURES];
};

static int64_t floor_to(int64_t time, int64_t width)
{
    return time - (time % width + width) % width;
}

/* The start of the bucket that holds the time, or with `ahead` of the one after. */
static int64_t bucket_start(const struct question *question, int64_t time, int ahead)
{
    int64_t shift = question->shift * INT64_C(1000000000);
    if (question->width)
        return floor_to(time - shift, question->width) + shift + ahead * question->width;
    time_t seconds = floor_to(time, 1000000000) / 1000000000;
    struct tm local;
    localtime_r(&seconds, &local);
    seconds += local.tm_gmtoff - question->shift;
    gmtime_r(&seconds, &local);
    struct tm day = {
        .tm_year = local.tm_year, .tm_mon = local.tm_mon, .tm_mday = 1, .tm_isdst = -1};
    if (strcmp(question->every, "1d") == 0)
        day.tm_mday = local.tm_mday + ahead;
    else if (strcmp(question->every, "1w") == 0)
        day.tm_mday = local.tm_mday - (local.tm_wday + 6) % 7 + 7 * ahead;
    else
        day.tm_mon += ahead;
    day.tm_mday += question->shift / 86400;
    day.tm_hour = question->shift % 86400 / 3600;
    return mktime(&day) * 1000000000;
}

/* NaN comes last. */
static int compare_numbers(const void *a, const void *b)
{
    number left = *(const number *)a, right = *(const number *)b;
    return isnan(left) || isnan(right) ? !!isnan(left) - !!isnan(right)
                                       : (left > right) - (left < right);
}

int question_by_fields(const struct question *question, int fields[2])
{
    fields[0] = question->by;
    fields[1] = question->then_by;
    bool has_few = fields[0] == WORLD_K || fields[0] == WORLD_S || fields[0] >= WORLD_FIELDS;
    return (fields[0] >= 0) + (has_few && fields[1] && fields[1] != fields[0]);
}

/* A pair is two digits of this base, of which the highest stands for a missing value. */
enum { PAIR_BASE = 10000, PAIR_OFFSET = 1 };

number plain_group(const struct question *question, const struct world_row *row)
{
    int fields[2], count = question_by_fields(question, fields);
    if (count < 2)
        return count ? plain_cell(row, fields[0]) : NAN;
    number group = 0;
    for (int i = 0; i < count; i++) {
        number cell = plain_cell(row, fields[i]);
        group = group * PAIR_BASE + (isnan(cell) ? PAIR_BASE - 1 : cell + PAIR_OFFSET);
    }
    return group;
}

struct expected_cell plain_group_cell(const struct question *question, number group, int place)
{
    int fields[2];
    if (question_by_fields(question, fields) < 2)
        return world_cell(fields[0], group);
    int digit = place ? (int)group % PAIR_BASE : (int)group / PAIR_BASE;
    return world_cell(fields[place], digit == PAIR_BASE - 1 ? NAN : (number)(digit - PAIR_OFFSET));
}

void plain_add_by_columns(const struct question *question, struct cell_checker *checker)
{
    int fields[2];
    for (int i = 0; i < question_by_fields(question, fields); i++)
        checker_add_column(checker, plain_field_name(fields[i]));
}

static bool same_key(number a, number b)
{
    return compare_numbers(&a, &b) == 0;
}

/* The world's array is in time order, so addresses break ties. */
static int compare_keys(const void *a, const void *b, void *question)
{
    const struct world_row *left = *(const struct world_row *const *)a;
    const struct world_row *right = *(const struct world_row *const *)b;
    number keys[] = {plain_group(question, left), plain_group(question, right)};
    int order = compare_numbers(&keys[0], &keys[1]);
    return order ? order : (left > right) - (left < right);
}

static struct expected_cell about(number value, number tolerance)
{
    return (struct expected_cell){EXPECT_NUMBER, .number = value, .tolerance = tolerance};
}

static struct expected_cell percentile(number *values, size_t count, int permille)
{
    qsort(values, count, sizeof *values, compare_numbers);
    size_t place = (count - 1) * (size_t)permille, rank = place / 1000;
    if (place % 1000 == 0)
        return about(values[rank], 0);
    number value = values[rank] + (values[rank + 1] - values[rank]) * (place % 1000) / 1000;
    return about(value, fabsl(value) >= 0x1p52L && fabsl(value) < 1e19
                            ? 1
                            : 1e-15L * fmaxl(fabsl(values[rank]), fabsl(values[rank + 1])));
}

static struct expected_cell moment(const char *function, int field, const number *values,
                                   size_t count)
{
    number sum = 0, size = 0, shift = 0, squares = 0, n = (number)count;
    __int128 whole = 0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i];
        size += fabsl(values[i]);
        shift += (values[i] - values[0]) / n;
        whole += field == WORLD_V ? 0 : (int64_t)values[i];
    }
    if (strcmp(function, "sum") == 0)
        return field == WORLD_V
                   ? about(sum, 1e-14L * size)
                   : (struct expected_cell){EXPECT_INTEGER, (number)whole, .integer = whole};
    if (strcmp(function, "mean") == 0 || strcmp(function, "avg") == 0)
        return about(sum / n, 1e-14L * size / n);
    if (count < 2)
        return (struct expected_cell){EXPECT_EMPTY};
    for (size_t i = 0; i < count; i++)
        squares += (values[i] - values[0] - shift) * (values[i] - values[0] - shift);
    number deviation = sqrtl(squares / (n - 1));
    number error = 1e-9L * deviation + (field == WORLD_V ? 1e-14L * size / n : 0);
    return strcmp(function, "stddev") == 0
               ? about(deviation, error)
               : about(deviation * deviation, (2 * deviation + error) * error);
}

static struct expected_cell extreme(const char *function, int field, struct rows rows)
{
    const struct world_row *best = NULL;
    int sign = strstr(function, "max") ? 1 : -1;
    for (size_t i = 0; i < rows.count; i++) {
        number value = rows.items[i]->cells[field];
        if (!isnan(value) && (!best || sign * value > sign * best->cells[field]))
            best = rows.items[i];
    }
    if (!best)
        return (struct expected_cell){EXPECT_EMPTY};
    return function[0] == 'a' ? (struct expected_cell){EXPECT_TIME, .integer = best->time}
                              : about(best->cells[field], 0);
}

static struct expected_cell aggregate_values(const struct plain_measure *measure, struct rows rows,
                                             number *values, size_t count)
{
    const char *function = measure->function;
    if (strcmp(function, "count") == 0) {
        count = measure->names_field ? count : rows.count;
        return (struct expected_cell){EXPECT_INTEGER, (number)count, .integer = count};
    }
    if (count > 0 && (strcmp(function, "first") == 0 || strcmp(function, "last") == 0))
        return world_cell(measure->field, values[function[0] == 'f' ? 0 : count - 1]);
    if (count == 0 || measure->field == WORLD_S)
        return (struct expected_cell){EXPECT_EMPTY};
    if (strstr(function, "min") || strstr(function, "max"))
        return extreme(function, measure->field, rows);
    if (strcmp(function, "p") == 0 || strcmp(function, "median") == 0)
        return percentile(values, count, function[0] == 'p' ? measure->permille : 500);
    return moment(function, measure->field, values, count);
}

static struct expected_cell aggregate(const struct plain_measure *measure, struct rows rows,
                                      bool *has_values)
{
    number *values = malloc((rows.count + 1) * sizeof *values);
    assert_non_null(values);
    size_t count = 0;
    for (size_t i = 0; i < rows.count; i++)
        if (!isnan(rows.items[i]->cells[measure->field]))
            values[count++] = rows.items[i]->cells[measure->field];
    struct expected_cell cell = aggregate_values(measure, rows, values, count);
    *has_values = count > 0 || cell.kind != EXPECT_EMPTY;
    free(values);
    return cell;
}

struct expected_cell plain_aggregate(const struct plain_measure *measure,
                                     const struct world_row **rows, size_t count)
{
    bool has_values;
    return aggregate(measure, (struct rows){rows, count}, &has_values);
}

static const char *const SUMMARY[] = {"count",  "min", "max",   "mean",
                                      "stddev", "sum", "first", "last"};

static void add_columns(const struct question *question, struct cell_checker *checker)
{
    if (question->every)
        checker_add_column(checker, "time");
    plain_add_by_columns(question, checker);
    for (size_t i = 0; question->verb == ASK_SUMMARY && i <= COUNT_OF(SUMMARY); i++)
        checker_add_column(checker, i ? SUMMARY[i - 1] : "field");
    plain_add_measure_columns(question, checker);
}

void plain_add_measure_columns(const struct question *question, struct cell_checker *checker)
{
    for (int i = 0; i < question->measure_count; i++) {
        const struct plain_measure *measure = &question->measures[i];
        char name[32], percent[16] = "";
        if (strcmp(measure->function, "p") == 0)
            snprintf(percent, sizeof percent, "%g", measure->permille / 10.0);
        snprintf(name, sizeof name, "%s%s%s%s", measure->function, percent,
                 measure->names_field ? "_" : "",
                 measure->names_field ? WORLD_SCHEMA[measure->field].name : "");
        checker_add_column(checker, name);
    }
}

static void check_line(const struct question *question, const struct line *line,
                       struct cell_checker *checker)
{
    if (question->every)
        checker_expect(checker, (struct expected_cell){EXPECT_TIME, .integer = line->time});
    for (int i = 0; i < question_by_fields(question, (int[2]){0}); i++)
        checker_expect(checker, plain_group_cell(question, line->key, i));
    for (int i = 0; i < question->measure_count; i++)
        checker_expect(checker, line->cells[i]);
}

static void check_summary(const struct question *question, const struct line *line,
                          struct rows rows, struct cell_checker *checker)
{
    for (int i = 0; i < question->field_count; i++) {
        int field = question->fields[i];
        check_line(question, line, checker);
        checker_expect(checker,
                       (struct expected_cell){EXPECT_TEXT, .text = WORLD_SCHEMA[field].name});
        for (size_t k = 0; k < COUNT_OF(SUMMARY); k++) {
            struct plain_measure measure = {SUMMARY[k], field, true, 0};
            bool has_values;
            checker_expect(checker, aggregate(&measure, rows, &has_values));
        }
    }
}

/* Checks the group, or with fill/ keeps its line for later. */
static void take_group(const struct question *question, int64_t time, struct rows rows,
                       struct cell_checker *checker, struct buffer *kept)
{
    struct line line = {.time = time,
                        .key = rows.count ? plain_group(question, rows.items[0]) : NAN};
    for (int i = 0; i < question->measure_count; i++)
        line.cells[i] = aggregate(&question->measures[i], rows, &line.has_values[i]);
    if (question->fill)
        buffer_put(kept, &line, sizeof line);
    else if (question->verb == ASK_SUMMARY)
        check_summary(question, &line, rows, checker);
    else
        check_line(question, &line, checker);
}

static void take_bucket(const struct question *question, int64_t time, struct rows rows,
                        struct cell_checker *checker, struct buffer *kept)
{
    if (question->by >= 0)
        qsort_r(rows.items, rows.count, sizeof(const struct world_row *), compare_keys,
                (void *)question);
    for (size_t first = 0, end = 0; first < rows.count; first = end) {
        while (end < rows.count && same_key(plain_group(question, rows.items[first]),
                                            plain_group(question, rows.items[end])))
            end++;
        take_group(question, time, (struct rows){rows.items + first, end - first}, checker, kept);
    }
}

/* The nearest line of the key with a value, going from `from` by `step`. Lines are in [first, end).
 */
static const struct line *neighbour(const struct line *first, const struct line *end,
                                    ptrdiff_t from, int step, number key, int measure,
                                    bool needs_number)
{
    for (ptrdiff_t i = from; i >= 0 && i < end - first; i += step)
        if (same_key(first[i].key, key) && first[i].has_values[measure] &&
            !(needs_number && first[i].cells[measure].kind == EXPECT_EMPTY))
            return &first[i];
    return NULL;
}

/* For the gap at `line`, which would stand just before `next`. */
static struct expected_cell filling(const struct question *question, const struct line *first,
                                    const struct line *next, const struct line *end,
                                    const struct line *line, int measure)
{
    static const struct expected_cell empty = {EXPECT_EMPTY};
    bool is_linear = strcmp(question->fill, "linear") == 0;
    if (strcmp(question->measures[measure].function, "count") == 0)
        return about(0, 0);
    if (!is_linear && strcmp(question->fill, "previous") != 0)
        return strcmp(question->fill, "empty") == 0 ? empty
                                                    : about(strtod(question->fill, NULL), 0);
    const struct line *a =
        neighbour(first, end, next - first - 1, -1, line->key, measure, is_linear);
    if (!a || !is_linear)
        return a ? a->cells[measure] : empty;
    const struct line *b = neighbour(first, end, next - first, 1, line->key, measure, true);
    if (!b)
        return empty;
    struct expected_cell from = a->cells[measure], to = b->cells[measure];
    return about(from.number + (to.number - from.number) * (number)(line->time - a->time) /
                                   (number)(b->time - a->time),
                 from.tolerance + to.tolerance + 1e-15L * (fabsl(from.number) + fabsl(to.number)));
}

static size_t list_keys(const struct question *question, const struct line *first,
                        const struct line *end, number *keys)
{
    size_t count = 0;
    if (question->by < 0)
        keys[count++] = NAN;
    for (const struct line *line = first; line < end; line++) {
        size_t i = 0;
        while (i < count && !same_key(keys[i], line->key))
            i++;
        assert_true(i < MAX_KEYS);
        keys[i] = line->key;
        count += i == count;
    }
    qsort(keys, count, sizeof *keys, compare_numbers);
    return count;
}

static void check_filled(const struct question *question, const struct line *first,
                         const struct line *end, struct cell_checker *checker)
{
    struct span span = question->times;
    if (first == end && (span.first == INT64_MIN || span.last == INT64_MAX))
        return;
    number keys[MAX_KEYS];
    size_t key_count = list_keys(question, first, end, keys);
    const struct line *next = first;
    int64_t time = span.first == INT64_MIN ? first->time : bucket_start(question, span.first, 0);
    for (; time <= (span.last == INT64_MAX ? end[-1].time : span.last);
         time = bucket_start(question, time, 1)) {
        for (size_t k = 0; k < key_count; k++) {
            bool has_rows = next < end && next->time == time && same_key(next->key, keys[k]);
            struct line line = has_rows ? *next : (struct line){.time = time, .key = keys[k]};
            for (int i = 0; i < question->measure_count; i++)
                if (!line.has_values[i])
                    line.cells[i] = filling(question, first, next, end, &line, i);
            check_line(question, &line, checker);
            next += has_rows;
        }
    }
}

void question_check_groups(const struct question *question, const struct world_row **rows,
                           size_t count, struct cell_checker *checker)
{
    struct buffer kept = {0};
    assert_non_null(buffer_reserve(&kept, 1));
    add_columns(question, checker);
    checker_begin(checker);
    if (count == 0 && !question->every && question->by < 0)
        take_group(question, 0, (struct rows){rows, 0}, checker, &kept);
    for (size_t first = 0, end = 0; first < count; first = end) {
        int64_t time = question->every ? bucket_start(question, rows[first]->time, 0) : 0;
        int64_t after = question->every ? bucket_start(question, time, 1) : INT64_MAX;
        while (end < count && rows[end]->time < after)
            end++;
        take_bucket(question, time, (struct rows){rows + first, end - first}, checker, &kept);
    }
    const struct line *lines = (const struct line *)(void *)kept.data;
    if (question->fill)
        check_filled(question, lines, lines + kept.size / sizeof *lines, checker);
    buffer_release(&kept);
}
