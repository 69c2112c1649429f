#include "fs/text/utf8.h"

static size_t encoded_length(uint32_t character)
{
    return 1 + (size_t)((character >= 0x80) + (character >= 0x800) + (character >= 0x10000));
}

size_t utf8_decode(const char *text, size_t length, uint32_t *character)
{
    const uint8_t *bytes = (const uint8_t *)text;
    *character = bytes[0] < 0x80 ? bytes[0] : UTF8_INVALID;
    size_t count = 2 + (size_t)((bytes[0] >= 0xe0) + (bytes[0] >= 0xf0));
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8 || count > length)
        return 1;
    uint32_t value = bytes[0] & (0x7fu >> count);
    for (size_t i = 1; i < count; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 1;
        value = value << 6 | (bytes[i] & 0x3f);
    }
    bool surrogate = value >= 0xd800 && value <= 0xdfff;
    if (encoded_length(value) != count || surrogate || value > 0x10ffff)
        return 1;
    *character = value;
    return count;
}

bool utf8_is_valid(const char *text, size_t length)
{
    uint32_t character = 0;
    for (size_t at = 0; at < length && character != UTF8_INVALID;)
        at += utf8_decode(text + at, length - at, &character);
    return character != UTF8_INVALID;
}

size_t utf8_encode(char out[4], uint32_t character)
{
    size_t count = encoded_length(character);
    for (size_t i = count - 1; i > 0; i--, character >>= 6)
        out[i] = (char)(0x80 | (character & 0x3f));
    out[0] = (char)(count > 1 ? 0xff00u >> count | character : character);
    return count;
}
