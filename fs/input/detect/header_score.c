#include "fs/input/detect/header_score.h"

#include "fs/text/digits.h"
#include "fs/text/written_number.h"

enum {
    SCORE_NAMES_TIME = 16,
    SCORE_HINTS_TIME = 6,
    SCORE_NAMES_FIELDS = 8,
    SCORE_MOSTLY_NAMED = 4,
    PENALTY_COMMENT = 1,
    PENALTY_MAX = 8, /* for cells like units or numbers, 1 each */
};

#define COMMENT_MARKS "#%!*/ \t"

struct slice heading_text(struct slice line, const struct heading_view *view)
{
    while (view->has_mark && take_byte(&line, COMMENT_MARKS))
        ;
    return line;
}

struct census {
    size_t named, known, odd, dates, pairs; /* pairs: name=value */
};

static int count_cell(struct desk *desk, const struct section *table, struct slice cell,
                      struct heading_view *view, struct census *census)
{
    struct moment moment = {0};
    bool is_number = is_written_number(cell);
    struct name_traits traits = is_number ? (struct name_traits){0} : name_traits_of(cell, NULL);
    uint32_t field;
    int status = target_find(&desk->target, cell, &field);
    bool is_time = traits.naming == NAMING_EXACT || traits.part == PART_YEAR;
    const char *listed = desk->target.settings.time_column;
    is_time |= listed && !is_number && slice_is(cell, listed);
    view->starts_time |= is_time && !census->named;
    view->names_time |= is_time;
    view->hints_time |= traits.naming != NAMING_NONE;
    view->has_numbers |= is_number;
    census->named++;
    census->known += field != NO_FIELD || interner_find(&table->names, cell) != NOT_INTERNED;
    census->odd += is_number || name_is_unit(cell);
    census->pairs += memchr(cell.text, '=', cell.length) != NULL;
    census->dates +=
        !is_number && (moment_add_clock(&moment, cell, NULL) || moment_parse(cell, NULL, &moment));
    return status;
}

static int score_of(const struct heading_view *view, const struct census *census)
{
    int score = view->hints_time ? SCORE_HINTS_TIME : 0;
    if (view->names_time)
        score = SCORE_NAMES_TIME;
    return score + (view->names_fields ? SCORE_NAMES_FIELDS : 0) +
           (4 * census->named >= 3 * (size_t)view->filled ? SCORE_MOSTLY_NAMED : 0) -
           (view->has_mark ? PENALTY_COMMENT : 0) -
           (int)(census->odd < PENALTY_MAX ? census->odd : PENALTY_MAX);
}

static bool has_separator(struct slice line)
{
    return memchr(line.text, ',', line.length) || memchr(line.text, '\t', line.length) ||
           memchr(line.text, '|', line.length);
}

static int rate_view(struct desk *desk, const struct section *table, struct slice line,
                     char separator, struct heading_view *view)
{
    const struct tokens *cells = &desk->header;
    /* In "#,Date,Temp" the mark is the name of a column. */
    bool has_mark =
        is_one_of(line.text[0], "#%!") || slice_starts_with(line, "//") || line_is_comment(line);
    view->has_mark = has_mark && (line.length < 2 || line.text[1] != separator || separator == ' ');
    int status = line_split(heading_text(line, view), separator, &desk->header);
    if (status || (cells->count == 1 && cells->items[0].kind == TOKEN_BARE && has_separator(line)))
        return status < 0 ? status : 0;
    struct census census = {0};
    for (size_t i = 0; !status && i < cells->count; i++)
        if (cells->items[i].slice.length)
            status = count_cell(desk, table, slice_trim(cells->items[i].slice), view, &census);
    view->filled = (uint16_t)tokens_filled(cells);
    view->names_fields = census.known && 2 * census.known >= census.named;
    view->score = score_of(view, &census);
    /* A spreadsheet fills out a title's line with separators. */
    bool is_title = cells->count > 1 ? view->filled == 1 && !view->names_time
                                     : line.text[line.length - 1] == ':';
    /* A series prints its fields' names, whatever they are. */
    bool is_printed = slice_is(cells->items[0].slice, "time") && !view->has_mark;
    view->has_numbers |= census.dates > 0;
    bool is_excluded =
        (census.dates && !is_printed) || is_title || census.named == census.pairs ||
        ((view->has_mark || view->has_numbers || (is_digit(line.text[0]) && !view->names_fields)) &&
         !view->names_time);
    view->count = is_excluded ? 0 : (uint16_t)cells->count;
    return status;
}

int heading_rate(struct desk *desk, const struct section *table, struct slice line,
                 const char separators[SEPARATOR_COUNT], struct heading *out)
{
    /* Text in an unknown encoding may still be the header, and must not pass for a title. */
    int status = code_page_convert(&desk->header_page, desk->target.encoding, &line), found = 0;
    for (size_t i = 0; status >= 0 && i < SEPARATOR_COUNT; i++) {
        /* A header of one name goes with the semicolon, which leaves its numbers their commas. */
        char separator = separators[i];
        if (separator && (separator == ';' || memchr(line.text, separator, line.length)))
            status = rate_view(desk, table, line, separator, &out->views[i]);
        found |= out->views[i].count > 0;
    }
    return status < 0 ? status : found;
}
