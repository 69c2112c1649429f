#include "fs/text/written_number.h"

#include "fs/text/digits.h"
#include "index/basics.h"

#define GROUPED_MAX 64

static const char MINUS_SIGN[] = "\xe2\x88\x92";
/* Blank, apostrophe, no-break space, narrow no-break space, thin space and curly apostrophe. */
static const char *const GROUP_MARKS[] = {
    " ", "'", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x89", "\xe2\x80\x99",
};

static size_t count_digits(struct slice text)
{
    size_t count = 0;
    while (count < text.length && is_digit(text.text[count]))
        count++;
    return count;
}

static size_t group_mark_length(struct slice text, char point)
{
    if (text.length && text.text[0] == (point == '.' ? ',' : '.'))
        return 1;
    for (size_t i = 0; i < COUNT_OF(GROUP_MARKS); i++)
        if (slice_starts_with(text, GROUP_MARKS[i]))
            return strlen(GROUP_MARKS[i]);
    return 0;
}

/* Reads a number whose groups, if any, are of three digits after a first of one to three. */
static bool parse_grouped(struct slice text, char point, struct numeral *out)
{
    char plain[GROUPED_MAX], *next = plain;
    size_t sign = slice_starts_with(text, MINUS_SIGN) ? 3 : is_one_of(text.text[0], "+-");
    if (sign)
        *next++ = text.text[0] == '+' ? '+' : '-';
    text = slice_from(text, sign);
    size_t digits = count_digits(text);
    bool may_group = digits >= 1 && digits <= 3 && text.text[0] != '0';
    for (size_t mark;; text = slice_from(text, mark), digits = 3) {
        next = mempcpy(next, text.text, digits);
        text = slice_from(text, digits);
        mark = may_group ? group_mark_length(text, point) : 0;
        if (!mark || count_digits(slice_from(text, mark)) != 3)
            break;
    }
    next = mempcpy(next, text.text, text.length);
    return numeral_parse(plain, (size_t)(next - plain), point, out);
}

/* Such as 1.234, whose mark may be one of thousands. */
static bool may_be_grouped(struct slice text, const char *mark)
{
    const char *first = text.text + (text.text[0] == '-' || text.text[0] == '+');
    return mark + 4 == text.text + text.length && mark > first && mark - first <= 3 &&
           *first != '0' && is_digit(mark[1]) && is_digit(mark[2]);
}

bool written_number_parse(struct slice text, struct written_number *out)
{
    if (!text.length)
        return false;
    size_t used = numeral_scan(text.text, text.length, '.', &out->value);
    out->marks = 0;
    if (used == text.length && out->value.kind == NUMERAL_INTEGER)
        return true;
    const char *point = memchr(text.text, '.', text.length);
    if (used == text.length && (!point || !may_be_grouped(text, point))) {
        out->marks = point ? MARK_POINT : 0;
        return true;
    }
    const char *comma = memchr(text.text, ',', text.length);
    if (comma && !may_be_grouped(text, comma) &&
        numeral_parse(text.text, text.length, ',', &out->value)) {
        out->marks = MARK_COMMA;
        return true;
    }
    if (text.length >= GROUPED_MAX || (!used && !slice_starts_with(text, MINUS_SIGN)))
        return false;
    bool by_point = parse_grouped(text, '.', &out->value);
    bool by_comma = parse_grouped(text, ',', by_point ? &out->comma_value : &out->value);
    if (point || comma)
        out->marks = (by_point ? MARK_POINT : 0u) | (by_comma ? MARK_COMMA : 0u);
    return by_point || by_comma;
}

static bool is_unit(struct slice unit, bool follows_blank)
{
    if (slice_is(unit, "-") || slice_is(unit, "%") || slice_starts_with(unit, "°"))
        return true;
    /* A map's square, as in 060 G10, is no unit, though m3 and CO2 are. */
    if (unit.length > 1 && is_digit(unit.text[unit.length - 1]) &&
        is_digit(unit.text[unit.length - 2]))
        return false;
    return follows_blank && unit.length && !memchr(unit.text, ' ', unit.length) &&
           unit.length <= (memchr(unit.text, '/', unit.length) ? 8u : 4u);
}

bool quantity_parse(struct slice text, struct quantity *out)
{
    static const char *const PREFIXES[] = {"$", "€", "£", "¥", "("};
    for (size_t i = 0; i < COUNT_OF(PREFIXES); i++) {
        if (!slice_starts_with(text, PREFIXES[i]))
            continue;
        size_t length = strlen(PREFIXES[i]);
        *out = (struct quantity){slice_from(text, length), slice_before(text, length)};
        out->digits.length -= text.text[0] == '(' && text.text[text.length - 1] == ')';
        return is_written_number(out->digits);
    }
    size_t end = text.length && is_one_of(text.text[0], "+-");
    while (end < text.length && (is_digit(text.text[end]) || is_one_of(text.text[end], ".,")))
        end++;
    bool has_blank = end < text.length && text.text[end] == ' ';
    *out = (struct quantity){slice_before(text, end), slice_from(text, end + has_blank)};
    return is_unit(out->unit, has_blank) && is_written_number(out->digits);
}

bool looks_numeric(struct slice text)
{
    struct quantity quantity;
    if (text.length && is_letter(text.text[0]) && (text.text[0] | 0x20) != 'i')
        return false;
    return is_written_number(text) || quantity_parse(text, &quantity);
}

int64_t whole_number(struct slice text)
{
    if (!text.length || text.length > DECIMAL_MAX_SCALE)
        return -1;
    int64_t value = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (!is_digit(text.text[i]))
            return -1;
        value = value * 10 + (text.text[i] - '0');
    }
    return value;
}
