#include "fs/text/missing.h"

#include <string.h>
#include <strings.h>

#include "index/basics.h"

#define LONGEST_MARK 9
#define MARK(text, any_case)                                                                       \
    {                                                                                              \
        text, sizeof(text) - 1, any_case                                                           \
    }

/* Shortest first. Case matters where another spelling is an ordinary word: Na, mm, none. */
static const struct {
    const char *text;
    size_t length;
    bool any_case;
} MARKS[] = {
    MARK("?", false),       MARK(".", false),         MARK("NA", false),
    MARK("na", false),      MARK("MM", false),        MARK("\\N", false),
    MARK("n/a", true),      MARK("nan", true),        MARK("NaT", false),
    MARK("#NV", false),     MARK("n.a.", true),       MARK("-nan", true),
    MARK("+nan", true),     MARK("null", true),       MARK("None", false),
    MARK("<NA>", false),    MARK("#N/A", false),      MARK("#NUM!", false),
    MARK("#REF!", false),   MARK("#NULL!", false),    MARK("1.#IND", false),
    MARK("#DIV/0!", false), MARK("1.#QNAN", false),   MARK("-1.#IND", false),
    MARK("#VALUE!", false), MARK("undefined", false),
};

static bool is_dashes(const char *text, size_t length)
{
    while (length && text[length - 1] == '-')
        length--;
    return length == 0;
}

bool is_missing_mark(const char *text, size_t length)
{
    if (length > LONGEST_MARK)
        return false;
    if (is_dashes(text, length))
        return true;
    for (size_t i = 0; i < COUNT_OF(MARKS) && MARKS[i].length <= length; i++) {
        if (MARKS[i].length != length || (MARKS[i].text[0] | 0x20) != (text[0] | 0x20))
            continue;
        if (!(MARKS[i].any_case ? strncasecmp : strncmp)(MARKS[i].text, text, length))
            return true;
    }
    return false;
}
