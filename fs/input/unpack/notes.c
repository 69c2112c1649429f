#include "fs/input/unpack/notes.h"

#include "fs/input/cells/words.h"
#include "fs/input/time/datetime.h"
#include "fs/text/digits.h"

#define TABLE_LINES 3
#define EPOCH_DIGITS 10

static const char SURE_WORDS[] =
    "readme liesmich lisezmoi leeme license licence copying citation metadaten ";
static const char LIKELY_WORDS[] =
    "notes remarks info about instructions description disclaimer "
    "metadata details legend changelog hinweise summary overview information ";

static struct slice base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slice_of(slash ? slash + 1 : path);
}

static bool is_named_readme(const char *path)
{
    struct slice name = base_name(path), rest = name, first = take_name_word(&rest);
    return word_is_in(first, SURE_WORDS) ||
           (word_is_in(first, "read ") && word_is_in(take_name_word(&rest), "me "));
}

bool name_may_be_notes(const char *path)
{
    return is_named_readme(path) || name_has_word(base_name(path), LIKELY_WORDS);
}

/* It has a time, or starts as a number or an object does, but not as "1. Copy the file". */
static bool may_be_row(struct slice line)
{
    struct slice rest = line;
    if (line.text[0] == '{' ||
        (take_digits(&rest, SIZE_MAX).length && !slice_starts_with(rest, ". ")))
        return true;
    struct datetime datetime;
    while (line.length) {
        size_t length = 0, digits = 0;
        for (; length < line.length && !is_one_of(line.text[length], ",;|\t\""); length++)
            if ((digits = is_digit(line.text[length]) ? digits + 1 : 0) == EPOCH_DIGITS)
                return true;
        if (datetime_parse(slice_trim(take_bytes(&line, length)), NULL, &datetime))
            return true;
        take_byte(&line, ",;|\t\"");
    }
    return false;
}

bool member_is_notes(const char *path, struct slice text)
{
    size_t lines = 0, rows = 0, run = 0;
    /* Lines such as "From,2024-03-05", with no header above them, are keys and values. */
    bool has_plain_row = false, starts_with_row = false;
    while (text.length && run < TABLE_LINES) {
        size_t length = 0;
        while (length < text.length && !is_line_end(text.text[length]))
            length++;
        struct slice line = slice_trim(take_bytes(&text, length));
        take_byte(&text, "\r\n");
        if (!line.length)
            continue;
        run = may_be_row(line) ? run + 1 : 0;
        rows += run > 0;
        has_plain_row |=
            is_digit(line.text[line.text[0] == '"' && line.length > 1]) || line.text[0] == '{';
        starts_with_row |= run && !lines;
        lines++;
    }
    return is_named_readme(path) || !rows ||
           (run < TABLE_LINES && (2 * rows < lines || (!has_plain_row && starts_with_row)));
}
