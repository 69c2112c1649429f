#include "fs/input/cells/unfinished.h"

bool json_is_unfinished(struct slice text)
{
    text = slice_trim(slice_starts_with(text, "\xef\xbb\xbf") ? slice_from(text, 3) : text);
    if (!text.length || !is_one_of(text.text[0], "{["))
        return false;
    long depth = 0;
    bool in_string = false;
    for (size_t i = 0; i < text.length; i++) {
        char byte = text.text[i];
        if (byte == '"')
            in_string = !in_string;
        else if (in_string)
            i += byte == '\\';
        else
            depth += (byte == '{' || byte == '[') - (byte == '}' || byte == ']');
    }
    return depth > 0;
}

bool has_any_of(struct slice text, const char *set)
{
    while (*set && !memchr(text.text, *set, text.length))
        set++;
    return *set;
}

bool has_open_quote(struct slice text)
{
    bool is_open = false;
    for (size_t i = 0; i < text.length; i++)
        is_open ^= text.text[i] == '"';
    return is_open;
}

bool lacks_exponent(struct slice cell)
{
    take_byte(&cell, "+-");
    size_t digits = take_digits(&cell, SIZE_MAX).length;
    if (take_byte(&cell, ".,"))
        digits += take_digits(&cell, SIZE_MAX).length;
    if (!digits || !take_byte(&cell, "eE"))
        return false;
    take_byte(&cell, "+-");
    return !cell.length;
}

bool has_look_of_time(struct slice text)
{
    if (!text.length || !is_digit(text.text[0]))
        return false;
    while (take_byte(&text, "0123456789-/.:TZ+ "))
        ;
    return !text.length;
}

bool time_is_shorter(struct slice cell, struct slice sample)
{
    /* Small numbers may count down, or lose their decimals. */
    struct slice rest = sample;
    bool is_small = take_digits(&rest, SIZE_MAX).length < 8 &&
                    (!take_byte(&rest, ".,") || take_digits(&rest, SIZE_MAX).length) &&
                    !rest.length;
    if (cell.length >= sample.length || is_small)
        return false;
    for (size_t i = 0; i < cell.length; i++)
        if (cell.text[i] != sample.text[i] && !(is_digit(cell.text[i]) && is_digit(sample.text[i])))
            return false;
    const char *point = memrchr(sample.text, '.', sample.length);
    if (!point || point < sample.text + 8)
        return true;
    size_t whole = (size_t)(point - sample.text);
    struct slice decimals = slice_from(sample, whole + 1);
    take_digits(&decimals, SIZE_MAX);
    return cell.length < whole || cell.length == whole + 1 || decimals.length > 0;
}
