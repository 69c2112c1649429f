#include "fs/input/format/influx_cells.h"

#include "fs/input/cells/short_decimal.h"
#include "fs/text/written_number.h"

#define BYTE_BIT(byte) (UINT64_C(1) << (byte))
/* Sets of bytes below 64. */
#define NAME_ENDS (BYTE_BIT(',') | BYTE_BIT(' '))
#define KEY_ENDS (NAME_ENDS | BYTE_BIT('='))
#define STRING_ENDS BYTE_BIT('"')

static bool is_in(uint64_t set, char byte)
{
    return (uint8_t)byte < 64 && set >> byte & 1;
}

/* Takes text up to one of `ends`. A backslash escapes those, and in a string itself too. */
static struct slice take_escaped(struct slice *text, uint64_t ends, struct tokens *out)
{
    size_t length = 0;
    while (length < text->length && !is_in(ends, text->text[length]) && text->text[length] != '\\')
        length++;
    struct slice taken = slice_before(*text, length);
    if (length < text->length && text->text[length] == '\\') {
        char *copy = memcpy(out->unescaped.data + out->unescaped.size, text->text, length);
        for (taken.text = copy; length < text->length && !is_in(ends, text->text[length]);) {
            char after = (char)(length + 1 < text->length ? text->text[length + 1] : '\0');
            length += text->text[length] == '\\' && (after == '\\' || is_in(ends, after));
            copy[taken.length++] = text->text[length++];
        }
        copy[taken.length] = '\0';
        out->unescaped.size += taken.length + 1;
    }
    *text = slice_from(*text, length);
    return taken;
}

int influx_refuse_shape(void)
{
    (void)refuse("not line protocol; write measurement[,tag=value...] field=value[,...] [time]");
    return READ_FOREIGN;
}

static bool take_key(struct slice *text, struct tokens *out, struct slice *key)
{
    *key = take_escaped(text, KEY_ENDS, out);
    return key->length && take_byte(text, "=") && !memchr(key->text, '\0', key->length);
}

static bool is_numeral(struct slice word)
{
    struct short_decimal quick;
    struct numeral numeral;
    return (word.length && scan_short_decimal(word.text, '.', &quick) == word.text + word.length) ||
           numeral_parse(word.text, word.length, '.', &numeral);
}

/* Takes the i or u off an integer. */
static int read_literal(struct token *token)
{
    struct slice word = token->slice;
    char last = (char)(word.length ? word.text[word.length - 1] : '\0');
    struct numeral numeral;
    token->kind = TOKEN_FLOAT;
    if (last == 'i' || last == 'u') {
        *token = (struct token){slice_before(word, word.length - 1), TOKEN_NUMBER};
        bool is_number = numeral_parse(word.text, word.length - 1, '.', &numeral);
        if (is_number && numeral.kind == NUMERAL_INTEGER && (last == 'i' || numeral.scaled >= 0))
            return 0;
        return refuse("'%.*s' is not an integer that 64 bits with a sign can hold",
                      SLICE_SHOWN(word));
    }
    if (is_numeral(word))
        return 0;
    if (word_is_in(word, "t f true false ")) {
        *token = (struct token){slice_of((word.text[0] | 0x20) == 't' ? "true" : "false"),
                                TOKEN_BOOLEAN};
        return 0;
    }
    *token = (struct token){slice_before(word, 0), TOKEN_BARE};
    if (word_is_in(word, "nan "))
        return 0;
    return refuse("'%.*s' is no value of line protocol; put text in double quotes",
                  SLICE_SHOWN(word));
}

static int take_field(struct slice *text, influx_renamer *rename, struct tokens *out)
{
    struct slice key;
    if (!take_key(text, out, &key))
        return influx_refuse_shape();
    struct token token = {.kind = TOKEN_STRING};
    int status = 0;
    if (take_byte(text, "\"")) {
        token.slice = take_escaped(text, STRING_ENDS, out);
        if (!take_byte(text, "\"")) {
            (void)refuse("the string of '%.*s' is not closed", SLICE_SHOWN(key));
            return STRING_OPEN;
        }
    } else {
        token.slice = take_escaped(text, NAME_ENDS, out);
        status = read_literal(&token);
    }
    return status ? status : tokens_add_named(out, rename ? rename(key, false) : key, token);
}

static int take_tags(struct slice *text, influx_renamer *rename, struct tokens *out)
{
    int status = 0;
    for (struct slice key; !status && take_byte(text, ",");) {
        if (!take_key(text, out, &key))
            return influx_refuse_shape();
        struct slice value = take_escaped(text, KEY_ENDS, out);
        if (!value.length || (text->length && text->text[0] == '='))
            return influx_refuse_shape();
        status = tokens_add_named(out, rename ? rename(key, true) : key,
                                  (struct token){value, TOKEN_STRING});
    }
    return status;
}

struct slice influx_take_name(struct slice *line, struct tokens *out)
{
    return take_escaped(line, NAME_ENDS, out);
}

int influx_take_cells(struct slice *line, influx_renamer *rename, struct tokens *out)
{
    int status = take_tags(line, rename, out);
    if (status)
        return status;
    out->tag_count = out->count;
    if (!take_byte(line, " "))
        return influx_refuse_shape();
    *line = slice_trim(*line);
    do
        status = take_field(line, rename, out);
    while (!status && take_byte(line, ","));
    return status;
}

int influx_add_time(struct slice rest, struct tokens *out)
{
    bool is_parted = take_byte(&rest, " ");
    rest = slice_trim(rest);
    if (!is_parted || !is_numeral(rest))
        return refuse("'%.*s' follows the fields, where only an epoch time may", SLICE_SHOWN(rest));
    return tokens_add_named(out, slice_of("time"), (struct token){rest, TOKEN_NUMBER});
}

const char *influx_find_quote(const char *next, const char *end)
{
    while (next < end && *next != '"')
        next += 1 + (*next == '\\');
    return next < end ? next : end;
}
