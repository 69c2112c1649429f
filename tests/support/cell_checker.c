#include "tests/support/cell_checker.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/testing.h"

struct token {
    char text[128];
    bool is_quoted;
};

static bool is_json(const struct cell_checker *checker)
{
    return checker->format == CHECK_JSON || checker->format == CHECK_JSONL;
}

static const char *separator(const struct cell_checker *checker)
{
    return checker->format == CHECK_TSV ? "\t" : ",";
}

static void skip_blanks(struct cell_checker *checker)
{
    if (checker->format == CHECK_JSON)
        checker->next += strspn(checker->next, " \n");
}

static void take(struct cell_checker *checker, const char *literal)
{
    skip_blanks(checker);
    if (strncmp(checker->next, literal, strlen(literal)) != 0)
        fail_msg("%s, line %zu: expected '%s' at '%.80s'", checker->path, checker->lines + 1,
                 literal, checker->next);
    checker->next += strlen(literal);
}

static void take_quoted(struct cell_checker *checker, struct token *token)
{
    const char *next = checker->next + 1;
    char escape = is_json(checker) ? '\\' : '"';
    size_t length = 0;
    for (; *next && length + 1 < sizeof token->text; next++) {
        bool is_escaped = *next == escape && (escape == '\\' || next[1] == '"');
        if (!is_escaped && *next == '"')
            break;
        next += is_escaped;
        token->text[length++] = (char)(is_escaped && *next == 'n' ? '\n' : *next);
    }
    token->text[length] = '\0';
    checker->next = next;
    take(checker, "\"");
}

static void take_token(struct cell_checker *checker, struct token *token)
{
    token->is_quoted = *checker->next == '"' && checker->format != CHECK_BARE;
    if (token->is_quoted) {
        take_quoted(checker, token);
        return;
    }
    size_t length = checker->format == CHECK_BARE
                        ? strlen(checker->next) - (*checker->next != '\0')
                        : strcspn(checker->next, is_json(checker) ? ",}" : ",\t\n");
    assert_true(length < sizeof token->text);
    *(char *)mempcpy(token->text, checker->next, length) = '\0';
    checker->next += length;
}

void checker_add_column(struct cell_checker *checker, const char *name)
{
    assert_true(checker->column_count < CHECKER_MAX_COLUMNS);
    snprintf(checker->columns[checker->column_count++], sizeof *checker->columns, "%s", name);
}

void checker_begin(struct cell_checker *checker)
{
    if (checker->format == CHECK_JSON)
        take(checker, "[");
    bool has_header = checker->format == CHECK_CSV || checker->format == CHECK_TSV;
    for (size_t i = 0; has_header && i < checker->column_count; i++) {
        take(checker, checker->columns[i]);
        take(checker, i + 1 < checker->column_count ? separator(checker) : "\n");
    }
}

static int64_t digits_at(const char *text, int count)
{
    int64_t value = 0;
    for (int i = 0; i < count && text[i]; i++)
        value = value * 10 + text[i] - '0';
    return value;
}

/* For dates from 1901 to 2099, when every fourth year is a leap year. */
static int64_t epoch_day(const char *text)
{
    static const int BEFORE[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    int64_t year = digits_at(text, 4), month = digits_at(text + 5, 2);
    assert_in_range(month, 1, 12);
    return (year - 1970) * 365 + (year - (month <= 2)) / 4 - 1969 / 4 + BEFORE[month - 1] +
           digits_at(text + 8, 2) - 1;
}

static bool is_time(struct cell_checker *checker, const char *text, int64_t time)
{
    size_t width = strlen(text);
    if (width < 20 || (checker->time_width && width != checker->time_width))
        return false;
    checker->time_width = width;
    int64_t seconds = epoch_day(text) * 86400 + digits_at(text + 11, 2) * 3600 +
                      digits_at(text + 14, 2) * 60 + digits_at(text + 17, 2);
    int digits = text[19] == '.' ? (int)strspn(text + 20, "0123456789") : 0;
    const char *zone = text + (digits ? 20 + digits : 19);
    if (*zone != 'Z')
        seconds -=
            (*zone == '-' ? -1 : 1) * (digits_at(zone + 1, 2) * 3600 + digits_at(zone + 4, 2) * 60);
    int64_t nanos = digits_at(text + 20, digits);
    for (int i = digits; i < 9; i++)
        nanos *= 10;
    int needed = nanos == 0 ? 0 : nanos % 1000000 == 0 ? 3 : nanos % 1000 == 0 ? 6 : 9;
    checker->fraction_digits = digits;
    checker->needed_digits = needed > checker->needed_digits ? needed : checker->needed_digits;
    return seconds * 1000000000 + nanos == time;
}

static bool read_integer(const char *text, __int128 *out)
{
    const char *digit = text + (*text == '-');
    if (!*digit || digit[strspn(digit, "0123456789")] || strlen(digit) > 37)
        return false;
    for (*out = 0; *digit; digit++)
        *out = *out * 10 + (*text == '-' ? '0' - *digit : *digit - '0');
    return true;
}

static bool is_number(const char *text, const struct expected_cell *cell)
{
    __int128 integer;
    if (read_integer(text, &integer))
        return cell->kind == EXPECT_INTEGER
                   ? integer == cell->integer
                   : fabsl((long double)integer - cell->number) <= cell->tolerance;
    char *end;
    double value = strtod(text, &end);
    return cell->kind == EXPECT_NUMBER && end != text && !*end &&
           fabsl(value - cell->number) <= cell->tolerance;
}

static bool agrees(struct cell_checker *checker, const struct token *token,
                   const struct expected_cell *cell)
{
    bool json = is_json(checker);
    switch (cell->kind) {
    case EXPECT_EMPTY:
        return !token->is_quoted && strcmp(token->text, json ? "null" : "") == 0;
    case EXPECT_TIME:
        return token->is_quoted == json && is_time(checker, token->text, (int64_t)cell->integer);
    case EXPECT_TEXT:
        return (token->is_quoted || !json) && strcmp(token->text, cell->text) == 0;
    default:
        return !token->is_quoted && is_number(token->text, cell);
    }
}

static void take_label(struct cell_checker *checker)
{
    if (checker->column > 0)
        take(checker, separator(checker));
    if (!is_json(checker))
        return;
    if (checker->column == 0 && checker->format == CHECK_JSON && checker->lines > 0)
        take(checker, ",");
    take(checker, checker->column == 0 ? "{\"" : "\"");
    take(checker, checker->columns[checker->column]);
    take(checker, "\":");
}

void checker_expect(struct cell_checker *checker, struct expected_cell cell)
{
    struct token token;
    take_label(checker);
    take_token(checker, &token);
    if (!agrees(checker, &token, &cell))
        fail_msg("%s, line %zu, column %s: '%s' is not kind %d: %.21Lg, %lld or '%s'",
                 checker->path, checker->lines + 1, checker->columns[checker->column], token.text,
                 cell.kind, cell.number, (long long)cell.integer, cell.text ? cell.text : "");
    if (++checker->column < checker->column_count)
        return;
    if (is_json(checker))
        take(checker, "}");
    if (checker->format != CHECK_JSON)
        take(checker, "\n");
    checker->column = 0;
    checker->lines++;
}

void checker_end(struct cell_checker *checker)
{
    if (checker->format == CHECK_JSON)
        take(checker, "]");
    skip_blanks(checker);
    if (*checker->next)
        fail_msg("%s goes on after %zu lines: '%.80s'", checker->path, checker->lines,
                 checker->next);
    if (checker->fraction_digits != checker->needed_digits)
        fail_msg("%s prints %d fraction digits and needs %d", checker->path,
                 checker->fraction_digits, checker->needed_digits);
}
