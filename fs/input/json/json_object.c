#include "fs/input/json/json_object.h"

#include "fs/input/cells/lines.h"
#include "fs/text/digits.h"
#include "fs/text/utf8.h"

#define DEPTH_MAX 32

struct json {
    const char *next, *end;
    bool may_wrap;
    struct tokens *out;
    char path[INPUT_MAX_NAME + 1];
};

static int expected(const struct json *json, const char *what)
{
    if (json->next >= json->end)
        return READ_WAIT;
    size_t shown = strcspn(json->next, "\r\n");
    if (!shown)
        return refuse("not valid JSON: the line ends where %s should follow", what);
    return refuse("not valid JSON: %s should stand at '%.*s'", what, shown < 30 ? (int)shown : 30,
                  json->next);
}

static void skip_space(struct json *json)
{
    while ((uint8_t)*json->next <= ' ' && json->next < json->end &&
           (is_blank(*json->next) || (json->may_wrap && is_line_end(*json->next))))
        json->next++;
}

static bool take_mark(struct json *json, char mark)
{
    skip_space(json);
    bool is_there = *json->next == mark && json->next < json->end;
    json->next += is_there;
    return is_there;
}

static bool read_hex(const char *text, uint32_t *value)
{
    *value = 0;
    for (size_t i = 0; i < 4; i++) {
        int letter = (text[i] | 0x20) - 'a';
        if (!is_digit(text[i]) && (letter < 0 || letter > 5))
            return false;
        *value = *value << 4 | (uint32_t)(is_digit(text[i]) ? text[i] - '0' : letter + 10);
    }
    return true;
}

/* Decodes the escape after a backslash. Returns its length, or 0. */
static size_t unescape(const char *text, char **out)
{
    static const char LETTERS[] = "\"\\/bfnrt", MEANINGS[] = "\"\\/\b\f\n\r\t";
    uint32_t character, low;
    if (is_one_of(*text, LETTERS)) {
        *(*out)++ = MEANINGS[strchr(LETTERS, *text) - LETTERS];
        return 1;
    }
    if (*text != 'u' || !read_hex(text + 1, &character))
        return 0;
    bool is_pair = character >> 10 == 0x36 && text[5] == '\\' && text[6] == 'u' &&
                   read_hex(text + 7, &low) && low >> 10 == 0x37;
    if (is_pair)
        character = 0x10000 + ((character & 0x3ff) << 10 | (low & 0x3ff));
    else if (character >> 11 == 0x1b)
        character = 0xfffd;
    *out += utf8_encode(*out, character);
    return is_pair ? 11 : 5;
}

/* From after the opening quote. */
static int take_string(struct json *json, struct slice *out)
{
    const char *start = json->next, *next = start;
    bool has_escapes = false;
    for (; *(next = find_line_end_or(next, '"', '\\')) == '\\'; has_escapes = true)
        next += is_line_end(next[1]) ? 1 : 2;
    json->next = next;
    if (*next != '"' || next >= json->end)
        return expected(json, "a closing quote");
    json->next++;
    *out = (struct slice){start, (size_t)(next - start)};
    if (!has_escapes)
        return 0;
    struct buffer *unescaped = &json->out->unescaped;
    char *copy = unescaped->data + unescaped->size, *copy_end = copy;
    for (size_t used; start < next; start += used + 1) {
        used = 0;
        if (*start != '\\')
            *copy_end++ = *start;
        else if (!(used = unescape(start + 1, &copy_end)))
            return refuse("not valid JSON: '%.2s' is no escape; write a backslash as \\\\", start);
    }
    *out = (struct slice){copy, (size_t)(copy_end - copy)};
    *copy_end = '\0';
    unescaped->size += out->length + 1;
    return 0;
}

/* Checks only that brackets and strings close. */
static int take_list(struct json *json, struct slice *out)
{
    const char *start = json->next++;
    for (size_t depth = 1; depth;) {
        skip_space(json);
        char byte = *json->next;
        if (json->next >= json->end || is_line_end(byte))
            return expected(json, "']'");
        json->next++;
        depth += byte == '[';
        depth -= byte == ']';
        int status = byte == '"' ? take_string(json, out) : 0;
        if (status)
            return status;
    }
    *out = (struct slice){start, (size_t)(json->next - start)};
    return 0;
}

static bool ends_word(char byte)
{
    return (uint8_t)byte <= ' ' || byte == ',' || byte == '}';
}

/* A number, true, false or null, or the NaN and Infinity that Python writes. */
static int take_literal(struct json *json, struct token *token)
{
    const char *start = json->next, *next = start;
    while (!ends_word(*next))
        next++;
    if (next >= json->end)
        return READ_WAIT;
    *token = (struct token){{start, (size_t)(next - start)}, TOKEN_NUMBER};
    struct slice word = token->slice;
    if (is_digit(*start) || (*start == '-' && is_digit(start[1]))) {
        /* Whether the rest is a number shows when it is read. */
    } else if (word_is_in(word, "true false ")) {
        token->kind = TOKEN_BOOLEAN;
    } else if (word_is_in(word, "null nan -nan none ")) {
        *token = (struct token){slice_before(word, 0), TOKEN_BARE};
    } else if (!word_is_in(word, "inf -inf infinity -infinity ")) {
        return expected(json, "a value");
    }
    json->next = next;
    return 0;
}

static int take_object(struct json *json, size_t path_length, unsigned depth);

static int take_member(struct json *json, size_t path_length, unsigned depth)
{
    struct slice key = {"", 0};
    int status = take_mark(json, '"') ? take_string(json, &key) : expected(json, "a key in quotes");
    if (status)
        return status;
    if (!take_mark(json, ':'))
        return expected(json, "':'");
    if (path_length + key.length >= INPUT_MAX_NAME || memchr(key.text, '\0', key.length))
        return refuse("a key has a NUL or is longer than the limit of %d bytes", INPUT_MAX_NAME);
    memcpy(json->path + path_length, key.text, key.length);
    path_length += key.length;
    if (take_mark(json, '{')) {
        json->path[path_length] = '.';
        return take_object(json, path_length + 1, depth + 1);
    }
    struct token token = {.kind = *json->next == '[' ? TOKEN_LIST : TOKEN_STRING};
    if (take_mark(json, '"'))
        status = take_string(json, &token.slice);
    else
        status =
            token.kind == TOKEN_LIST ? take_list(json, &token.slice) : take_literal(json, &token);
    return status ? status
                  : tokens_add_named(json->out, (struct slice){json->path, path_length}, token);
}

/* From after the opening brace. */
static int take_object(struct json *json, size_t path_length, unsigned depth)
{
    if (depth > DEPTH_MAX)
        return refuse("objects are nested deeper than the limit of %d", DEPTH_MAX);
    while (!take_mark(json, '}')) {
        int status = take_member(json, path_length, depth);
        if (status)
            return status;
        if (!take_mark(json, ','))
            return take_mark(json, '}') ? 0 : expected(json, "',' or '}'");
    }
    return 0;
}

int json_split(struct slice text, bool may_wrap, struct tokens *out, const char **next)
{
    struct json json;
    json.next = text.text + 1;
    json.end = text.text + text.length;
    json.may_wrap = may_wrap;
    json.out = out;
    int status = tokens_start(out, text.length);
    if (!status)
        status = take_object(&json, 0, 1);
    *next = json.next;
    return status;
}
