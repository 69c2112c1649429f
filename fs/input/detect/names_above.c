#include "fs/input/detect/names_above.h"

#include "fs/input/cells/lines.h"
#include "fs/input/detect/made_names.h"

/* The two lines, cut into context->row and context->header. */
struct name_lines {
    struct slice upper, lower;
    const struct tokens *uppers, *lowers;
    bool is_by_place;
};

static int split_lines(struct parse_context *context, struct slice upper, struct slice lower,
                       char separator, struct name_lines *out)
{
    int status = line_split(upper, separator, &context->row);
    if (!status)
        status = line_split(lower, separator, &context->header);
    *out = (struct name_lines){
        upper, lower, &context->row, &context->header,
        separator == SEPARATOR_BLANKS && context->row.count != context->header.count &&
            !memchr(upper.text, '"', upper.length) && !memchr(lower.text, '"', lower.length)};
    return status;
}

/* How many places two words share; below 0, how far apart they are. */
static ptrdiff_t overlap(const struct name_lines *lines, size_t upper, size_t lower)
{
    struct slice a = lines->uppers->items[upper].slice, b = lines->lowers->items[lower].slice;
    ptrdiff_t a_start = a.text - lines->upper.text, a_end = a_start + (ptrdiff_t)a.length;
    ptrdiff_t b_start = b.text - lines->lower.text, b_end = b_start + (ptrdiff_t)b.length;
    return (a_end < b_end ? a_end : b_end) - (a_start > b_start ? a_start : b_start);
}

/* The column of an upper word, which is `least` or a later one. */
static size_t column_under(const struct name_lines *lines, size_t upper, size_t least)
{
    if (!lines->is_by_place)
        return upper;
    while (least + 1 < lines->lowers->count &&
           overlap(lines, upper, least + 1) > overlap(lines, upper, least))
        least++;
    return least;
}

/* "Channel:" says what its line holds, and names no column. */
static bool is_line_label(struct slice first)
{
    return first.length && first.text[first.length - 1] == ':';
}

/* Each upper name stands over the first of its columns. */
static bool has_groups(const struct name_lines *lines)
{
    size_t gaps = 0;
    for (size_t i = 2; i < lines->lowers->count; i++)
        gaps += !tokens_at(lines->uppers, i).length && lines->lowers->items[i].slice.length;
    return !lines->is_by_place && gaps > 1 && repeats_a_name(lines->lowers);
}

/* The lower line leaves most columns with no name, and the upper one has theirs. */
static bool fills_gaps(const struct name_lines *lines)
{
    size_t filled = 0;
    for (size_t i = 1; !lines->is_by_place && i < lines->lowers->count; i++)
        filled += !lines->lowers->items[i].slice.length && tokens_at(lines->uppers, i).length;
    struct slice first = tokens_at(lines->uppers, 0);
    return 2 * filled > lines->lowers->count && (!first.length || is_line_label(first)) &&
           tokens_filled(lines->uppers) <= lines->lowers->count;
}

/* The lower line names no time and leaves a column out, and the upper one names them all. */
static bool names_all(const struct name_lines *lines)
{
    bool has_gap = false;
    for (size_t i = 0; !lines->is_by_place && i < lines->lowers->count; i++) {
        struct slice upper = tokens_at(lines->uppers, i), lower = lines->lowers->items[i].slice;
        if (!upper.length || is_digit(upper.text[0]) || name_traits_of(lower, NULL).naming)
            return false;
        has_gap |= i && !lower.length;
    }
    return has_gap && lines->uppers->count == lines->lowers->count;
}

int names_continue(struct parse_context *context, struct slice upper, struct slice lower,
                   char separator)
{
    struct name_lines lines;
    int status = split_lines(context, upper, lower, separator, &lines);
    if (!status && (fills_gaps(&lines) || names_all(&lines)))
        return 1;
    if (status || !repeats_a_name(lines.lowers) ||
        (!lines.is_by_place && tokens_filled(lines.uppers) > lines.lowers->count))
        return status < 0 ? status : 0;
    size_t words = 0;
    for (size_t i = 0, column = 0; i < lines.uppers->count; i++) {
        struct slice word = lines.uppers->items[i].slice;
        column = column_under(&lines, i, column);
        if (word.length && (!column || (lines.is_by_place && overlap(&lines, i, column) <= 0)))
            return 0;
        words += word.length > 0;
    }
    return words > 1;
}

/* As "Temp,Rain" does under "Mill,Mill", and "X,Y,X,Y" under "Gyro,,Compass,". */
static bool tells_repeats_apart(const struct name_lines *lines)
{
    size_t count = tokens_filled(lines->lowers);
    if (lines->is_by_place || tokens_at(lines->lowers, 0).length || count < 3 ||
        lines->lowers->count < tokens_filled(lines->uppers) ||
        !(repeats_a_name(lines->uppers) || has_groups(lines)))
        return false;
    bool is_grouped = has_groups(lines), differs = is_grouped;
    for (size_t i = 1; i < count; i++) {
        struct slice name = slice_trim(lines->lowers->items[i].slice);
        if (!name.length || !is_letter(name.text[0]) ||
            (name_is_unit(name) && !(is_grouped && slice_is(name, "W"))))
            return false;
        /* Units would be the same under the same name. */
        for (size_t j = 1; j < i && i < 64; j++)
            differs |= slice_equals(tokens_at(lines->uppers, i), tokens_at(lines->uppers, j)) &&
                       !slice_equals(lines->lowers->items[i].slice, lines->lowers->items[j].slice);
    }
    return differs;
}

int names_go_on(struct parse_context *context, struct slice upper, struct slice lower,
                char separator)
{
    struct name_lines lines;
    int status = split_lines(context, upper, lower, separator, &lines);
    if (!status && tells_repeats_apart(&lines))
        return 1;
    bool names_time = false, fills_gap = false;
    for (size_t i = 0; !status && !lines.is_by_place && i < lines.lowers->count; i++) {
        struct slice name = slice_trim(lines.lowers->items[i].slice);
        if (name.length && !is_letter(name.text[0]) && !name_is_unit(name))
            return 0;
        names_time |= name_traits_of(name, NULL).naming == NAMING_EXACT;
        fills_gap |= i && name.length && !name_is_unit(name) &&
                     !tokens_at(lines.uppers, i).length && i < tokens_filled(lines.uppers);
    }
    return status < 0 ? status : names_time && fills_gap;
}

int names_from_two_lines(struct parse_context *context, struct slice upper, struct slice lower,
                         char separator, struct buffer *out)
{
    struct name_lines lines;
    int status = split_lines(context, upper, lower, separator, &lines);
    size_t count = lines.lowers->count;
    if (!lines.is_by_place && lines.uppers->count > count)
        count = lines.uppers->count;
    size_t next = !status && fills_gaps(&lines);
    bool is_grouped = !status && has_groups(&lines);
    struct slice group = {"", 0};
    for (size_t column = 0; !status && column < count; column++) {
        open_name(column, separator, out);
        size_t start = out->size;
        for (; next < lines.uppers->count && column_under(&lines, next, column) == column; next++) {
            buffer_put_text(out, out->size > start ? " " : "");
            put_escaped(slice_trim(lines.uppers->items[next].slice), out);
        }
        struct slice rest = slice_trim(tokens_at(lines.lowers, column));
        if (out->size > start && column)
            group = slice_trim(tokens_at(lines.uppers, column));
        else if (is_grouped && rest.length && !name_traits_of(rest, NULL).naming)
            put_escaped(group, out);
        buffer_put_text(out, out->size > start && rest.length ? " " : "");
        put_escaped(rest, out);
        buffer_put_u8(out, '"');
    }
    return status ? status : buffer_status(out);
}

/* How far to the right of the cell the word ends. */
static ptrdiff_t overhang(const struct name_lines *lines, size_t upper, size_t lower)
{
    struct slice word = lines->uppers->items[upper].slice, cell = lines->lowers->items[lower].slice;
    return (word.text + word.length - lines->upper.text) -
           (cell.text + cell.length - lines->lower.text);
}

int names_over_cells(struct parse_context *context, struct slice upper, struct slice row,
                     struct buffer *out)
{
    struct name_lines lines;
    int status = split_lines(context, upper, row, SEPARATOR_BLANKS, &lines);
    if (status || !lines.is_by_place || lines.uppers->count < lines.lowers->count)
        return status < 0 ? status : 0;
    bool names_time = false, is_whole = true;
    for (size_t column = 0, next = 0; column < lines.lowers->count; column++) {
        size_t first = next;
        while (next < lines.uppers->count && overhang(&lines, next, column) <= 1)
            next++;
        if (!(is_whole = next > first && overhang(&lines, next - 1, column) >= -1))
            break;
        struct slice name = lines.uppers->items[first].slice,
                     last = lines.uppers->items[next - 1].slice;
        name.length = (size_t)(last.text - name.text) + last.length;
        names_time |= name_traits_of(name, NULL).naming == NAMING_EXACT;
        open_name(column, SEPARATOR_BLANKS, out);
        put_escaped(name, out);
        buffer_put_u8(out, '"');
    }
    status = buffer_status(out);
    if (!names_time || !is_whole)
        buffer_clear(out);
    return status;
}
