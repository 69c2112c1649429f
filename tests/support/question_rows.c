/* The plain answers that are rows or runs of rows. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "tests/support/answers.h"
#include "tests/support/question.h"

const char *plain_field_name(int field)
{
    static const char *const PARTS[] = {"time.minute", "time.hour",  "time.weekday",
                                        "time.day",    "time.month", "time.year"};
    return field < WORLD_FIELDS ? WORLD_SCHEMA[field].name : PARTS[field - WORLD_FIELDS];
}

number plain_cell(const struct world_row *row, int field)
{
    if (field < WORLD_FIELDS)
        return row->cells[field];
    time_t seconds = floor_divide(row->time, 1000000000);
    struct tm local;
    localtime_r(&seconds, &local);
    const int parts[] = {local.tm_min,  local.tm_hour,    local.tm_wday ? local.tm_wday : 7,
                         local.tm_mday, local.tm_mon + 1, local.tm_year + 1900};
    return parts[field - WORLD_FIELDS];
}

bool plain_matches(const struct plain_condition *condition, const struct world_row *row)
{
    bool holds = true;
    for (int i = 0; i < condition->count; i++) {
        const struct plain_term *term = &condition->terms[i];
        if (term->follows_or && holds)
            return true;
        number value = plain_cell(row, term->field);
        holds = (holds || term->follows_or) && !isnan(value) &&
                (term->low <= value && value <= term->high) != term->is_negated;
    }
    return holds;
}

bool question_selects(const void *context, const struct world_row *row)
{
    const struct question *question = context;
    return question->times.first <= row->time && row->time <= question->times.last &&
           plain_matches(&question->where[0], row) && plain_matches(&question->where[1], row) &&
           (question->verb != ASK_RANGE || plain_matches(&question->test, row));
}

struct expected_cell world_cell(int field, number value)
{
    if (isnan(value))
        return (struct expected_cell){EXPECT_EMPTY};
    if (field == WORLD_S)
        return (struct expected_cell){EXPECT_TEXT, .text = WORLD_TEXTS[(int)value]};
    return (struct expected_cell){EXPECT_NUMBER, .number = value};
}

static void expect_time(struct cell_checker *checker, int64_t time)
{
    checker_expect(checker, (struct expected_cell){EXPECT_TIME, .integer = time});
}

static void check_rows(const struct question *question, const struct world_row **rows, size_t count,
                       struct cell_checker *checker)
{
    checker_add_column(checker, "time");
    for (int i = 0; i < question->field_count; i++)
        checker_add_column(checker, WORLD_SCHEMA[question->fields[i]].name);
    checker_begin(checker);
    while (question->verb == ASK_AT && count > 0 && rows[count - 1]->time > question->instant)
        count--;
    for (size_t row = question->verb == ASK_AT && count > 0 ? count - 1 : 0; row < count; row++) {
        expect_time(checker, rows[row]->time);
        for (const int *field = question->fields; field < question->fields + question->field_count;
             field++)
            checker_expect(checker, world_cell(*field, rows[row]->cells[*field]));
    }
}

static void check_runs(const struct question *question, const struct world_row **rows, size_t count,
                       struct cell_checker *checker)
{
    checker_add_column(checker, "start");
    checker_add_column(checker, "end");
    checker_add_column(checker, "rows");
    checker_begin(checker);
    for (size_t first = 0, end; first < count; first = end + 1) {
        for (end = first; end < count && plain_matches(&question->test, rows[end]);)
            end++;
        if (end == first)
            continue;
        expect_time(checker, rows[first]->time);
        expect_time(checker, rows[end - 1]->time);
        checker_expect(checker, (struct expected_cell){EXPECT_INTEGER, .integer = end - first});
    }
}

void question_check(const struct world *world, const struct question *question)
{
    const struct world_row **rows = calloc(world->count + 1, sizeof(const struct world_row *));
    assert_non_null(rows);
    size_t count = 0;
    for (size_t i = 0; i < world->count; i++)
        if (question_selects(question, &world->rows[i]))
            rows[count++] = &world->rows[i];
    char *text = answer_text(world->scratch.series, question->path);
    char title[sizeof question->path + 32];
    snprintf(title, sizeof title, "seed %llu, %s", (unsigned long long)world->seed, question->path);
    struct cell_checker checker = {.path = title, .next = text, .format = question->format};
    bool is_one_value = question->measure_count == 1 && !question->every && question->by < 0;
    if (checker.format == CHECK_BARE && !is_one_value)
        checker.format = CHECK_CSV;
    if (question->verb >= ASK_AGG)
        question_check_groups(question, rows, count, &checker);
    else
        (question->verb == ASK_WHEN ? check_runs : check_rows)(question, rows, count, &checker);
    checker_end(&checker);
    free(text);
    free(rows);
}
