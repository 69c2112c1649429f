#include "fs/input/detect/names_in_titles.h"

#include "fs/input/cells/lines.h"
#include "fs/input/detect/made_names.h"
#include "fs/input/detect/names_above.h"
#include "index/basics.h"

#define LISTED_NAME_MAX 64
#define UNIT_LABELS "unit units einheit unité unidad eenheid enhet "
#define NAME_LABELS "name names sensor parameter variable channel tag signal description kanal "
#define COMMENT_MARKS "#*%!;/ \t"

static bool are_names(const struct tokens *cells, size_t count, size_t time_column)
{
    for (size_t i = 0; i < cells->count; i++) {
        struct slice name = slice_trim(cells->items[i].slice);
        if (!name.length || name.length > LISTED_NAME_MAX || is_digit(name.text[0]))
            return false;
    }
    return count > 2 && cells->count == count &&
           name_traits_of(slice_trim(tokens_at(cells, time_column)), NULL).naming == NAMING_EXACT;
}

int names_from_any_line(struct parse_context *context, struct slice text, size_t count,
                        size_t time_column, char separator, struct buffer *out)
{
    struct tokens *cells = &context->header;
    for (const char *next = text.text, *end; next < text.text + text.length; next = end + 1) {
        end = find_line_end_or(next, '\n', '\n');
        struct slice line = {next, (size_t)(end - next)};
        while (take_byte(&line, COMMENT_MARKS))
            ;
        /* ZRXP lists them so, and its rows may leave out the last. */
        struct slice rest;
        bool is_layout = slice_starts_with(line, "LAYOUT(");
        if (is_layout)
            slice_cut(slice_from(line, strlen("LAYOUT(")), ')', &line, &rest);
        for (const char *mark = ",;\t|"; *mark; mark++) {
            int status = line_split(line, *mark, cells);
            if (status < 0)
                return status;
            if (is_layout && cells->count > count)
                cells->count = count;
            if (status || !are_names(cells, count, time_column))
                continue;
            for (size_t column = 0; column < count; column++) {
                open_name(column, separator, out);
                put_escaped(slice_trim(cells->items[column].slice), out);
                buffer_put_u8(out, '"');
            }
            return buffer_status(out);
        }
    }
    return 0;
}

static bool is_labelled(const struct tokens *cells, const char *labels)
{
    return name_has_word(tokens_at(cells, 0), labels);
}

static bool names_nothing(const struct tokens *header)
{
    bool is_bare = header->count > 2, has_units = is_labelled(header, UNIT_LABELS);
    for (size_t i = 1; i < header->count; i++) {
        is_bare &= word_is_in(header->items[i].slice, "value values wert valeur valor ");
        /* Beside the time's name, "Unit" names a column of devices. */
        has_units &= name_traits_of(header->items[i].slice, NULL).naming < NAMING_PARTLY;
    }
    return is_bare || has_units;
}

static bool are_distinct_words(const struct tokens *cells)
{
    for (size_t i = 1; i < cells->count; i++)
        if (!cells->items[i].slice.length || is_written_number(slice_trim(cells->items[i].slice)))
            return false;
    return !repeats_a_name(cells) && !is_labelled(cells, UNIT_LABELS);
}

static int put_names(const struct tokens *cells, struct slice first, char separator,
                     struct buffer *out)
{
    for (size_t column = 0; column < cells->count; column++) {
        open_name(column, separator, out);
        put_escaped(column ? slice_trim(cells->items[column].slice) : first, out);
        buffer_put_u8(out, '"');
    }
    return buffer_status(out);
}

/* pandas writes each level of its columns' names on a line, and the time's name under them. */
static int join_levels(struct parse_context *context, struct slice text, struct slice first,
                       char separator, struct buffer *out)
{
    enum { MOST_LEVELS = 6 };
    struct buffer joined[2] = {0}, time_name = {0};
    size_t count = context->header.count, levels = 0;
    buffer_put(&time_name, first.text, first.length);
    int status = buffer_status(&time_name);
    for (const char *next = text.text, *end; !status && next < text.text + text.length;
         next = end + 1) {
        end = find_line_end_or(next, '\n', '\n');
        struct slice line = {next, (size_t)(end - next)};
        if (line_is_filler(line))
            continue;
        int split = line_split(line, separator, &context->row);
        /* Titles may stand above the levels. */
        if (split || context->row.count != count || 2 * tokens_filled(&context->row) <= count) {
            levels = 0;
            status = split < 0 ? split : 0;
            continue;
        }
        struct slice upper = levels ? slice_over(&joined[levels % 2]) : slice_before(line, 0);
        buffer_clear(&joined[++levels % 2]);
        status = levels > MOST_LEVELS
                     ? READ_FOREIGN
                     : names_from_two_lines(context, upper, line, separator, &joined[levels % 2]);
    }
    if (!status && levels > 1 &&
        !(status = line_split(slice_over(&joined[levels % 2]), separator, &context->row)))
        status = put_names(&context->row, slice_over(&time_name), separator, out);
    buffer_release(&joined[0]);
    buffer_release(&joined[1]);
    buffer_release(&time_name);
    return status < 0 ? status : 0;
}

int names_from_labelled_line(struct parse_context *context, struct slice text, struct slice header,
                             char separator, struct buffer *out)
{
    struct tokens *cells = &context->row;
    int status = line_split(header, separator, &context->header);
    bool is_empty = !status && context->header.count > 1 && tokens_filled(&context->header) == 1;
    if (status || separator == SEPARATOR_BLANKS || !(is_empty || names_nothing(&context->header)))
        return status < 0 ? status : 0;
    struct slice first = slice_trim(tokens_at(&context->header, 0));
    for (const char *next = text.text, *end; next < text.text + text.length; next = end + 1) {
        end = find_line_end_or(next, '\n', '\n');
        if ((status = line_split((struct slice){next, (size_t)(end - next)}, separator, cells)) < 0)
            return status;
        if (status || cells->count != context->header.count || !are_distinct_words(cells) ||
            !(is_labelled(cells, NAME_LABELS) || (is_empty && next == text.text)))
            continue;
        return put_names(cells, first, separator, out);
    }
    return is_empty ? join_levels(context, text, first, separator, out) : 0;
}

/* Each but the last must be followed by the column's number. An empty one stands for none. */
static const char *const LIST_KEYS[] = {"name ",  "column ",  "col ", "series ",
                                        "field ", "channel ", "",     "identification "};

/* The name in a line such as "# name 2 = depth: in metres", or nothing. */
static struct slice listed_name(struct slice line, const char *key, int64_t *index)
{
    while (take_byte(&line, COMMENT_MARKS))
        ;
    struct slice word = take_word(&line), none = slice_before(line, 0), rest;
    if (*key ? !word_is_in(word, key) : word.length > 0)
        return none;
    while (take_byte(&line, " \t_#."))
        ;
    *index = whole_number(take_digits(&line, 4));
    const char *marks = line.text;
    while (take_byte(&line, " \t:=.)-"))
        ;
    if (line.text == marks || !line.length)
        return none;
    /* A name may start as "24-hr rain" does, but not with a value. */
    struct slice after = line;
    bool has_value = take_digits(&after, SIZE_MAX).length &&
                     (!take_byte(&after, "-") || !after.length || !is_letter(after.text[0]));
    if (has_value && (!slice_cut(line, ':', &rest, &line) || whole_number(rest) < 0))
        return none;
    slice_cut(line, ':', &line, &rest);
    slice_cut(line, '\t', &line, &rest);
    return line.length <= LISTED_NAME_MAX ? slice_trim(line) : none;
}

static int gather_list(struct slice text, size_t key, struct tokens *names)
{
    int status = tokens_start(names, 0);
    int64_t first = 0;
    for (const char *next = text.text, *end; !status && next < text.text + text.length;
         next = end + 1) {
        end = find_line_end_or(next, '\n', '\n');
        int64_t index = -1;
        struct slice name =
            listed_name((struct slice){next, (size_t)(end - next)}, LIST_KEYS[key], &index);
        first = names->count ? first : index;
        bool is_next = (first == 0 || first == 1) && index == first + (int64_t)names->count;
        if (name.length && (is_next || key == COUNT_OF(LIST_KEYS) - 1))
            status = tokens_add(names, name, TOKEN_BARE);
    }
    /* Some files give their list twice. */
    size_t half = names->count / 2, same = 0;
    while (same < half && slice_equals(names->items[same].slice, names->items[half + same].slice))
        same++;
    if (half > 1 && 2 * same == names->count)
        names->count = half;
    return status;
}

static const char *time_name(const struct time_plan *plan, size_t column)
{
    size_t at = 0;
    while (plan->columns[at] != column)
        at++;
    if (!at)
        return plan->count > 1 && plan->parts[1] == PART_CLOCK ? "date" : "time";
    return plan->parts[at] == PART_CLOCK ? "time" : plan->parts[at] == PART_ZONE ? "tz" : "ampm";
}

int names_from_list(struct parse_context *context, struct slice text, const struct time_plan *plan,
                    size_t count, char separator, struct buffer *out)
{
    struct tokens *names = &context->header;
    for (size_t key = 0; key < COUNT_OF(LIST_KEYS); key++) {
        int status = gather_list(text, key, names);
        if (status)
            return status < 0 ? status : 0;
        /* The list may leave out the time, and also a counter before it. */
        bool has_time =
            names->count == count &&
            (!plan->has_dates || name_traits_of(tokens_at(names, plan->columns[0]), NULL).naming);
        /* One that starts with the time and is too short has lost a name, and would shift the
         * others. */
        if (names->count && names->count < count && plan->has_dates &&
            name_traits_of(tokens_at(names, 0), NULL).naming == NAMING_EXACT)
            continue;
        size_t skipped = !has_time && plan->columns[0] == 1 && names->count + plan->count < count;
        if (!names->count || (!has_time && skipped + plan->count + names->count != count))
            continue;
        for (size_t column = 0, next = 0; column < count; column++) {
            open_name(column, separator, out);
            if (!has_time && time_plan_uses(plan, column))
                buffer_put_text(out, time_name(plan, column));
            else if (column >= skipped)
                put_escaped(names->items[next++].slice, out);
            buffer_put_u8(out, '"');
        }
        break;
    }
    return buffer_status(out);
}
