#include "fs/input/cells/words.h"

#include "fs/text/utf8.h"

#define WORD_MAX 16
#define NO_BREAK_SPACE "\xc2\xa0"

struct slice slice_trim_slowly(struct slice slice)
{
    for (;;) {
        if (slice.length && is_blank(slice.text[0]))
            slice = slice_from(slice, 1);
        else if (slice.length && is_blank(slice.text[slice.length - 1]))
            slice.length--;
        else if (slice_starts_with(slice, NO_BREAK_SPACE))
            slice = slice_from(slice, 2);
        else if (slice.length > 2 && slice_is(slice_from(slice, slice.length - 2), NO_BREAK_SPACE))
            slice.length -= 2;
        else
            return slice;
    }
}

struct slice take_word(struct slice *text)
{
    size_t count = 0;
    while (count < text->length && (is_letter(text->text[count]) || text->text[count] & 0x80))
        count++;
    return take_bytes(text, count);
}

static bool is_word_byte(char byte)
{
    return is_letter(byte) || is_digit(byte) || byte & 0x80;
}

struct slice take_name_word(struct slice *text)
{
    while (text->length && !is_word_byte(text->text[0]))
        *text = slice_from(*text, 1);
    size_t length = text->length ? 1 : 0;
    bool has_zone = text->length > 4 &&
                    ((text->text[3] >= 'A' && text->text[3] <= 'Z' && text->text[4] >= 'a') ||
                     text->text[3] & 0x80) &&
                    (slice_starts_with(*text, "UTC") || slice_starts_with(*text, "GMT"));
    if (has_zone)
        return take_bytes(text, 3);
    for (const char *at = text->text + 1; length < text->length && is_word_byte(*at); at++) {
        if (*at >= 'A' && *at <= 'Z' && at[-1] >= 'a' && at[-1] <= 'z')
            break;
        length++;
    }
    struct slice word = slice_before(*text, length);
    *text = slice_from(*text, length);
    return word;
}

struct slice name_stem(struct slice name)
{
    for (size_t i = 1; i < name.length; i++)
        if (is_one_of(name.text[i], "([,"))
            return slice_before(name, i);
    return name;
}

bool word_is_in(struct slice word, const char *list)
{
    char lower[WORD_MAX + 2];
    if (!word.length || word.length > WORD_MAX)
        return false;
    for (size_t i = 0; i < word.length; i++) {
        if ((uint8_t)word.text[i] <= ' ')
            return false;
        lower[i] = (char)(is_letter(word.text[i]) ? word.text[i] | 0x20 : word.text[i]);
    }
    memcpy(lower + word.length, " ", 2);
    for (const char *found = list; (found = strstr(found, lower)); found++)
        if (found == list || found[-1] == ' ')
            return true;
    return false;
}

bool name_has_word(struct slice name, const char *list)
{
    for (struct slice word; (word = take_name_word(&name)).length;)
        if (word_is_in(word, list))
            return true;
    return false;
}

static uint32_t take_lower(struct slice *text)
{
    uint32_t letter;
    uint8_t first = (uint8_t)text->text[0];
    take_bytes(text, utf8_decode(text->text, text->length, &letter));
    bool is_upper = (letter >= 'A' && letter <= 'Z') ||
                    (letter >= 0xc0 && letter <= 0xde && letter != 0xd7) ||
                    (letter >= 0x391 && letter <= 0x3a9) || (letter >= 0x410 && letter <= 0x42f);
    return letter == UTF8_INVALID ? UTF8_INVALID - first : letter + (is_upper ? 0x20 : 0);
}

bool differ_only_in_case(struct slice a, struct slice b)
{
    bool is_same = a.length == b.length;
    while (is_same && a.length && b.length)
        is_same = take_lower(&a) == take_lower(&b);
    return is_same;
}

bool has_key_and_number(struct slice text)
{
    size_t at = 0;
    while (at < text.length && !is_one_of(text.text[at], ":=") && !is_digit(text.text[at]))
        at++;
    struct slice rest = slice_from(text, at);
    if (!take_byte(&rest, ":="))
        return false;
    rest = slice_trim(rest);
    return rest.length && is_digit(rest.text[0]);
}
