#include "fs/serve/slips.h"

#include <strings.h>

#include "fs/input/time/time_names.h"
#include "fs/input/unpack/unpack.h"
#include "fs/text/digits.h"
#include "store/base/failure.h"

/* Of a line. A header and the start of its first row lie within this. */
#define EXAMINED_BYTES (16 << 10)

static bool has_type(const struct exchange *exchange, const char *start)
{
    const char *type = exchange_header(exchange, "Content-Type");
    return type && !strncasecmp(type, start, strlen(start));
}

/* A NUL is a sign of UTF-16, whose newline is another. */
static bool lacks_line_ends(struct slice body)
{
    return body.length && !memchr(body.text, '\n', body.length) &&
           !memchr(body.text, '\r', body.length) && !memchr(body.text, '\0', body.length) &&
           unpack_recognise(body) != UNPACK_PACKED;
}

struct slice slips_end_line(const struct exchange *exchange, struct buffer *room)
{
    struct slice body = exchange_body(exchange);
    if (body.length > EXAMINED_BYTES || !lacks_line_ends(body))
        return body;
    buffer_put(room, body.text, body.length);
    buffer_put_u8(room, '\n');
    return slice_over(room);
}

/* The start of a body that may be a table from `curl -d @FILE`, which drops the newlines. Else
 * empty. */
static struct slice lone_line(const struct exchange *exchange)
{
    struct slice body = exchange_body(exchange);
    if (!has_type(exchange, "application/x-www-form-urlencoded") || !lacks_line_ends(body) ||
        is_one_of(*body.text, "{["))
        return slice_of("");
    return slice_before(body, body.length < EXAMINED_BYTES ? body.length : EXAMINED_BYTES);
}

/* A '9' stands for any digit. */
static bool starts_as(struct slice text, const char *shape)
{
    for (size_t i = 0; shape[i]; i++)
        if (i == text.length ||
            !(shape[i] == '9' ? is_digit(text.text[i]) : text.text[i] == shape[i]))
            return false;
    return true;
}

/* As in 21.52024-03-05, where one row ran into the next. */
static bool has_glued_date(struct slice line)
{
    for (; line.length; line = slice_from(line, 1))
        if (starts_as(line, "99999-99-99T99:") || starts_as(line, "99999-99-99 99:") ||
            starts_as(line, "99999-99-99,"))
            return true;
    return false;
}

static size_t first_word_length(struct slice line)
{
    size_t end = 0;
    while (end < line.length && (is_letter(line.text[end]) || line.text[end] == '_' ||
                                 (end && is_digit(line.text[end]))))
        end++;
    return end;
}

/* As in "temp=21.5&hum=40". */
static bool is_form(struct slice line)
{
    size_t end = first_word_length(line);
    return end && slice_starts_with(slice_from(line, end), "=") &&
           memchr(line.text, '&', line.length) && !memchr(line.text, ' ', line.length) &&
           !memchr(line.text, '"', line.length) && !memchr(line.text, ',', line.length);
}

/* As in "time,temp". With a '=' those could be the keys of a row. */
static bool starts_with_header(struct slice line)
{
    size_t end = first_word_length(line);
    return end > 1 && end + 1 < line.length && is_one_of(line.text[end], ",;\t") &&
           is_letter(line.text[end + 1]) && !memchr(line.text, '=', line.length) &&
           name_traits_of(slice_before(line, end), NULL).naming == NAMING_EXACT;
}

static int refuse_lone_line(void)
{
    return fail(EINVAL, "no row was stored, since the body seems to have lost its newlines; with "
                        "curl use --data-binary, not -d. If it is one line, end it with a newline");
}

int slips_check_post(const struct exchange *exchange)
{
    if (has_type(exchange, "multipart/"))
        return fail(ENOTSUP, "send the file itself as the body, and not in a form: with curl use "
                             "--data-binary @FILE, and with Python's requests data=");
    if (exchange_has_parameters(exchange) && !exchange_body(exchange).length)
        return fail(EINVAL, "the body is empty; readings go there, and not after the ? of the URL");
    struct slice line = lone_line(exchange);
    if (is_form(line))
        return fail(ENOTSUP, "a form is not read; put spaces between the readings, as in "
                             "temp=21.5 hum=40, or send them as JSON");
    return has_glued_date(line) || starts_with_header(line) ? refuse_lone_line() : 0;
}

int slips_check_rowless(const struct exchange *exchange)
{
    struct slice line = lone_line(exchange);
    for (size_t i = 0; i < line.length; i++)
        if (is_digit(line.text[i]))
            return refuse_lone_line();
    return 0;
}
