#include "fs/input/detect/footer.h"

#include "fs/input/cells/lines.h"
#include "fs/input/detect/header_score.h"

#define PROSE_WORDS 3

static const char FOOTER_WORDS[] =
    "total totals totale totaal totalt sum summe summa somme gesamt summary statistics average avg "
    "mean mittelwert moyenne min max minimum maximum end ende eof fin count rows records generated "
    "exported created downloaded printed source quelle copyright note notes legend disclaimer "
    "provided checksum ";

bool line_is_prose(struct slice line)
{
    take_byte(&line, "\"");
    if (!line.length || (line.text[0] >= 'a' && line.text[0] <= 'z'))
        return false;
    size_t words = 0;
    for (struct slice word; (word = take_name_word(&line)).length;)
        words += !is_digit(word.text[0]) && line.length && line.text[0] == ' ';
    return words + 1 >= PROSE_WORDS;
}

int footer_fit_of(const struct section *table, struct slice line, struct tokens *cells)
{
    int status = line_split(line, table->separator, cells);
    if (status < 0 || !table->has_times)
        return status < 0 ? status : FOOTER_NEVER;
    bool is_blanks = table->separator == SEPARATOR_BLANKS, has_number = false;
    struct slice label = {"", 0}, time = tokens_at(cells, table->plan.columns[0]);
    for (size_t i = 0; i < cells->count; i++) {
        label = label.length ? label : cells->items[i].slice;
        has_number |= is_written_number(cells->items[i].slice);
    }
    /* An export that broke off says so, as InfluxDB's ",error,reference" does. */
    struct slice words = label;
    if (word_is_in(take_name_word(&words), "error fehler erreur exception fatal traceback "))
        return FOOTER_NEVER;
    bool has_word = name_has_word(is_blanks ? line : label, FOOTER_WORDS);
    bool is_key = table->header == HEADER_GIVEN && is_key_and_value(cells);
    bool has_width = cells->count == table->names.count + table->join_count;
    if (time.length && is_digit(time.text[0]) && !((has_word || is_key) && !has_width) &&
        !(cells->count == 1 && line_is_prose(line)))
        return FOOTER_NEVER;
    /* With no header it may be a logger's stream, in which any other line is a fault. */
    bool may_be_plain = table->header == HEADER_GIVEN && !(has_width && has_number && !is_blanks);
    return has_word || is_key ||
                   (may_be_plain && (table->follows_gap || line_is_prose(line) ||
                                     is_one_of(line.text[0], "*<") || slice_starts_with(line, "©")))
               ? FOOTER_STARTS
               : FOOTER_GOES_ON;
}
