#include "fs/serve/influx/statements.h"

#include <strings.h>

#include "fs/text/digits.h"
#include "store/base/failure.h"

#define BLANKS " \t\r\n"

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (is_letter(text[length]) || is_digit(text[length]) || text[length] == '_')
        length++;
    return length;
}

/* Takes all of the words, which have a blank between each two, or none. */
static bool take_words(const char **text, const char *words)
{
    const char *next = *text;
    for (size_t length; (length = word_length(words)); words += length + (words[length] == ' ')) {
        if (word_length(next) != length || strncasecmp(next, words, length) != 0)
            return false;
        next += length + strspn(next + length, BLANKS);
    }
    *text = next;
    return true;
}

static bool take_quoted(const char **text, struct buffer *name)
{
    const char *next = *text + 1;
    for (; *next != '"'; next++) {
        bool is_escaped = *next == '\\';
        next += is_escaped;
        if (!*next || (is_escaped && !is_one_of(*next, "n\\\"'")))
            return false;
        buffer_put_u8(name, is_escaped && *next == 'n' ? '\n' : (uint8_t)*next);
    }
    *text = next + 1;
    return true;
}

static int take_name(const char **text, struct buffer *name)
{
    size_t length = word_length(*text);
    buffer_clear(name);
    buffer_printf(name, "%.*s", (int)length, *text);
    *text += length;
    bool is_whole = length || (**text == '"' && take_quoted(text, name));
    buffer_printf(name, "%s", "");
    *text += strspn(*text, BLANKS);
    if (name->failed)
        return -ENOMEM;
    /* As the exports of influx_inspect have it. */
    take_words(text, "WITH NAME autogen");
    if (take_words(text, "WITH"))
        return fail(EINVAL,
                    "CREATE DATABASE takes no WITH here; to let rows expire, set `lifetime` "
                    "in the config of their series");
    if (!is_whole || !name->size || (**text && **text != ';'))
        return fail(EINVAL, "CREATE DATABASE takes one name; put it in double quotes");
    return 0;
}

int statement_take(const char **text, enum statement *out, struct buffer *name)
{
    *text += strspn(*text, BLANKS ";");
    *out = STATEMENT_NONE;
    if (!**text)
        return 0;
    if (take_words(text, "CREATE DATABASE")) {
        take_words(text, "IF NOT EXISTS");
        *out = STATEMENT_CREATE_DATABASE;
        return take_name(text, name);
    }
    *out = STATEMENT_SHOW_DATABASES;
    if (take_words(text, "SHOW DATABASES") && (!**text || **text == ';'))
        return 0;
    return fail(EINVAL, "seriesfs answers only CREATE DATABASE and SHOW DATABASES; read rows with "
                        "GET /files/DATABASE/MEASUREMENT/data.csv");
}
