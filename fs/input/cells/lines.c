#include "fs/input/cells/lines.h"

#include "fs/text/digits.h"

/* The longest that a quoted cell can be: every byte a doubled quote. */
#define QUOTED_MAX (2 * INPUT_MAX_CELL + 2)

static bool separates(char byte, char separator)
{
    if (separator == SEPARATOR_ANY)
        return is_one_of(byte, ",;|\t");
    return byte == separator;
}

static bool opens_cell(const char *start, const char *quote, char separator)
{
    const char *before = quote;
    while (before > start && is_blank(before[-1]) && !separates(before[-1], separator))
        before--;
    return before == start || separates(before[-1], separator) ||
           (separator == SEPARATOR_BLANKS && before != quote);
}

static bool closes_cell(const char *after, char separator)
{
    return is_line_end(*after) || is_blank(*after) || separates(*after, separator);
}

/* The quote that closes a cell, or NULL if none comes before `end`. */
static const char *find_closing(const char *next, const char *end)
{
    while (next < end && (next = memchr(next, '"', (size_t)(end - next)))) {
        if (next[1] != '"')
            return next;
        next += 2;
    }
    return NULL;
}

/* Returns where the line goes on after the quoted cell, and sets *state if that is in doubt. */
static const char *skip_quoted(const struct text_window *window, const char *quote, char separator,
                               enum line_state *state)
{
    const char *next = quote + 1;
    while (*(next = find_line_end_or(next, '"', '"')) == '"') {
        if (next[1] != '"')
            return next + 1;
        next += 2;
    }
    if (next == window->end)
        return next;
    /* The cell holds a line end, or else its quote is a stray one. */
    bool is_bounded = (size_t)(window->end - quote) > QUOTED_MAX;
    const char *closing = find_closing(next, is_bounded ? quote + QUOTED_MAX : window->end);
    if (closing && closes_cell(closing + 1, separator))
        return closing + 1;
    bool may_close = !closing && !is_bounded && window->patience != PATIENCE_NONE;
    *state = may_close ? LINE_PARTIAL : LINE_OPEN_QUOTE;
    return next;
}

/* A power cut may leave NULs in a file, and the logger then writes on after them. */
static const char *skip_lost_bytes(const char *start)
{
    const char *next = start;
    while (!*next)
        next++;
    return next == start || (uint8_t)*next < ' ' ? start : next;
}

struct text_line line_at(const struct text_window *window, const char *start, char separator)
{
    const char *text = skip_byte_order_mark(skip_lost_bytes(start)), *next = text;
    char quote = separator != SEPARATOR_NONE && *text != '#' ? '"' : '\n';
    enum line_state state = LINE_WHOLE;
    while (*(next = find_line_end_or(next, quote, quote)) == '"')
        next = opens_cell(text, next, separator) ? skip_quoted(window, next, separator, &state)
                                                 : next + 1;
    if ((size_t)(next - start) > INPUT_MAX_LINE)
        return (struct text_line){{text, 0}, start + INPUT_MAX_LINE + 1, LINE_TOO_LONG};
    struct text_line line = {{text, (size_t)(next - text)}, next, state};
    if (next == window->end)
        line.state = LINE_PARTIAL;
    else
        line.next = skip_line_end(window, next);
    return line;
}

int line_refuse(enum line_state state)
{
    if (state == LINE_TOO_LONG)
        return refuse("longer than the limit of 1 MiB a line, so `rejected` keeps only its start; "
                      "end each row with a newline");
    return refuse("a quote is not closed within the limit of 64 KiB a cell; close it, and write a "
                  "quote inside a cell as \"\"");
}

uint64_t count_line_ends(const char *text, const char *end)
{
    uint64_t count = 0;
    for (; text < end && (text = find_line_end_or(text, '\n', '\n')) < end; count++)
        text += 1 + (text[0] == '\r' && text[1] == '\n');
    return count;
}

/* With a digit, it may be a row whose first text starts so. */
static bool is_fence(struct slice line)
{
    if (!slice_starts_with(line, "```"))
        return false;
    while (line.length && !is_digit(line.text[0]))
        line = slice_from(line, 1);
    return !line.length;
}

bool line_is_filler(struct slice line)
{
    /* With the end-of-file mark of DOS, and the fence around pasted code. */
    static const char FILLER[] = " \t,;|\"-=_+:\f\x1a";
    if (line.length && is_digit(line.text[0]))
        return false;
    for (size_t i = 0; i < line.length; i++)
        if (!is_one_of(line.text[i], FILLER))
            return is_fence(line);
    return true;
}

bool line_is_comment(struct slice line)
{
    while (line.length && line.text[0] == ' ')
        line = slice_from(line, 1);
    return slice_starts_with(line, "#") || slice_starts_with(line, "// ");
}

/* Takes the cell whose quote is at *next, and moves past it. */
static int take_quoted(const char **next, const char *end, struct tokens *out)
{
    const char *text = *next + 1, *quote = memchr(text, '"', (size_t)(end - text));
    struct slice cell = {text, quote ? (size_t)(quote - text) : 0};
    if (quote && quote + 1 < end && quote[1] == '"') {
        char *copy = out->unescaped.data + out->unescaped.size;
        cell = (struct slice){copy, 0};
        for (; text < end && (*text != '"' || (text + 1 < end && text[1] == '"')); text++) {
            copy[cell.length++] = *text;
            text += *text == '"';
        }
        copy[cell.length] = '\0';
        out->unescaped.size += cell.length + 1;
        quote = text < end ? text : NULL;
    }
    if (!quote)
        return line_refuse(LINE_OPEN_QUOTE);
    *next = quote + 1;
    return tokens_add(out, cell, TOKEN_QUOTED);
}

static int take_bare(const char **next, const char *end, char separator, struct tokens *out)
{
    const char *text = *next, *stop = text;
    char other = (char)(separator == SEPARATOR_BLANKS ? '\t' : separator);
    while (stop < end && *stop != separator && *stop != other)
        stop++;
    *next = stop;
    while (stop > text && is_blank(stop[-1]))
        stop--;
    return tokens_add(out, (struct slice){text, (size_t)(stop - text)}, TOKEN_BARE);
}

static const char *skip_padding(const char *next, const char *end, char separator)
{
    while (next < end && is_blank(*next) && (*next != '\t' || separator != '\t'))
        next++;
    return next;
}

int line_split(struct slice line, char separator, struct tokens *out)
{
    int status = tokens_start(out, line.length);
    const char *end = line.text + line.length, *next = skip_padding(line.text, end, separator);
    while (!status) {
        bool is_quoted = next < end && *next == '"';
        status = is_quoted ? take_quoted(&next, end, out) : take_bare(&next, end, separator, out);
        const char *cell_end = next;
        next = skip_padding(next, end, separator);
        if (status || next == end)
            break;
        if (separator == SEPARATOR_BLANKS ? next == cell_end : *next != separator)
            return refuse("text follows the closing quote of cell %zu; write a quote inside a cell "
                          "as \"\"",
                          out->count);
        next = skip_padding(next + (separator != SEPARATOR_BLANKS), end, separator);
    }
    return status;
}
