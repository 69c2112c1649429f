#include "fs/input/section/type_guess.h"

#include "fs/config/key_setting.h"
#include "fs/input/section/input_format.h"
#include "fs/input/time/datetime.h"
#include "fs/text/field_name.h"
#include "fs/text/missing.h"

#define LONG_ID_DIGITS 5

/* What instruments print in place of a reading. */
static const char FAULTS[] =
    "err error fail failed failure fault bad invalid ovf ovl overflow over under overload offline "
    "timeout missing nodata nil none nd bdl lod calib xxx xxxx unknown unavailable ";

/* These also stand for an id that was blanked out, so they make a field text if most rows have
 * them. */
static const char BLANKED[] = "xxx xxxx ";

/* Such words never make a field text by themselves. */
static bool is_fault(struct slice cell)
{
    struct slice rest = cell, word = take_word(&rest);
    if (is_missing_mark(cell.text, cell.length))
        return true;
    /* A list may mark some of its numbers so. */
    if (slice_starts_with(cell, "* ") && whole_number(slice_trim(slice_from(cell, 1))) >= 0)
        return false;
    if (!word.length)
        return is_one_of(cell.text[0], "<>*#/?!") &&
               (cell.length < 2 || !is_letter(cell.text[1])) &&
               !(cell.text[0] == '<' && memchr(cell.text, '>', cell.length));
    return word_is_in(word, FAULTS) || word_is_in(cell, "no_data n.d. ") ||
           slice_starts_with(cell, "No Data") || differ_only_in_case(cell, slice_of("no data"));
}

/* Whether its quotes say that it is text, whatever it looks like. */
static bool is_marked_text(const struct section *section, struct token token, enum field_type type)
{
    if (token.kind == TOKEN_BARE || (type != FIELD_TEXT && type != FIELD_UNKNOWN))
        return false;
    if (token.kind == TOKEN_QUOTED)
        return section->is_own_output || (type == FIELD_TEXT && section->quotes_only_text);
    return token.kind == TOKEN_STRING;
}

/* Fortran prints them where it has no number that fits. */
static bool is_stars(struct slice cell)
{
    while (take_byte(&cell, "*"))
        continue;
    return !cell.length;
}

/* Among numbers these mean no more than an empty cell does. Weather services write M and mq. */
static bool says_no_reading(struct slice cell, enum field_type type)
{
    if (!type || type == FIELD_TEXT || !cell.length || is_digit(cell.text[0]))
        return false;
    return differ_only_in_case(cell, slice_of("no data")) || slice_is(cell, "M") ||
           is_stars(cell) || word_is_in(cell, "mq nodata no_data k.a. s/d #n/d #n/b ");
}

bool token_is_missing(const struct section *section, const struct series_info *info,
                      struct token token, enum field_type type)
{
    struct slice cell = token.slice;
    bool is_marked = is_marked_text(section, token, type);
    if (is_marked && section->is_own_output)
        return false;
    return (!is_marked &&
            (says_no_reading(cell, type) || is_missing_mark(cell.text, cell.length))) ||
           (info->settings.missing &&
            settings_marks_missing(&info->settings, cell.text, cell.length));
}

static bool is_digits(struct slice cell)
{
    take_byte(&cell, "-");
    return take_digits(&cell, SIZE_MAX).length && !cell.length;
}

bool integer_overflows(struct slice cell, const struct written_number *written)
{
    return written->value.kind != NUMERAL_INTEGER && cell.length > DECIMAL_MAX_SCALE &&
           is_digits(cell);
}

bool may_be_id(const struct section *section, size_t column, struct slice cell)
{
    enum label_kind label = section_label_kind(section, column);
    return label == LABEL_ID || (label && cell.length >= LONG_ID_DIGITS && is_digits(cell));
}

/* Digits that a number would lose: the zeros of 03287500, or the last ones of twenty. */
static bool looks_like_id(const struct section *section, size_t column, struct slice cell,
                          const struct written_number *written)
{
    if (cell.text[0] != '0' || cell.length < 2 || !is_digits(cell))
        return integer_overflows(cell, written);
    return cell.length > 2 || section_label_kind(section, column) == LABEL_ID;
}

static bool is_lifetime_column(const struct series_info *info, struct slice name)
{
    const char *value = info->lifetime_column;
    return value && (slice_is(name, value) || field_has_slug(name.text, value));
}

static bool expects_words(const struct section *section, const struct series_info *info,
                          size_t column)
{
    struct slice name = section_field_name(section, column);
    return section_label_kind(section, column) ||
           key_setting_names(&info->config->properties, name) || is_lifetime_column(info, name);
}

/* A spreadsheet quotes a number with a decimal comma, and a series quotes such a text.
 * So a quoted cell with a comma takes the type of the column's other cells. With none it is text,
 * which loses nothing. */
static bool has_comma(struct slice cell)
{
    return memchr(cell.text, ',', cell.length) != NULL;
}

static enum field_type type_of_number(const struct section *section, const struct series_info *info,
                                      size_t column, struct token token,
                                      const struct written_number *written, bool can_wait)
{
    bool is_marked = is_marked_text(section, token, FIELD_UNKNOWN);
    if (token.kind == TOKEN_STRING || (is_marked && !has_comma(token.slice)))
        return FIELD_TEXT;
    if (section->columns[column].voted_type)
        return section->columns[column].voted_type;
    enum label_kind label = section_label_kind(section, column);
    bool is_id = looks_like_id(section, column, slice_trim(token.slice), written);
    if (is_id && label)
        return FIELD_TEXT;
    if (!is_id && !is_marked && !may_be_id(section, column, token.slice))
        return FIELD_NUMBER;
    if (can_wait)
        return FIELD_UNKNOWN;
    bool expects_commas = (section->marks ? section->marks : info->decimal_marks) == MARK_COMMA;
    return is_id || (is_marked && !expects_commas) ? FIELD_TEXT : FIELD_NUMBER;
}

static enum field_type type_of_word(const struct section *section, const struct series_info *info,
                                    size_t column, struct token token, bool can_wait)
{
    struct datetime datetime;
    enum text_marking marking = section->format->text_marking;
    bool is_untyped = marking == TEXT_UNMARKED;
    bool is_label = expects_words(section, info, column);
    if (marking == TEXT_CERTAIN || token.kind == TOKEN_LIST ||
        (is_untyped && is_marked_text(section, token, FIELD_UNKNOWN)) ||
        ((is_label || !is_untyped) && !is_fault(token.slice)) ||
        datetime_parse(token.slice, NULL, &datetime))
        return FIELD_TEXT;
    if (section->columns[column].voted_type || can_wait)
        return section->columns[column].voted_type;
    bool is_stray = (is_untyped && looks_numeric(token.slice)) ||
                    (is_fault(token.slice) && !section->is_own_output);
    return is_stray && !is_label ? FIELD_NUMBER : FIELD_TEXT;
}

enum field_type guess_type(const struct section *section, const struct series_info *info,
                           size_t column, struct token token, const struct written_number *written,
                           bool can_wait)
{
    return written ? type_of_number(section, info, column, token, written, can_wait)
                   : type_of_word(section, info, column, token, can_wait);
}

void type_votes_add(struct type_votes *votes, const struct section *section,
                    const struct series_info *info, size_t column, struct token token)
{
    struct written_number written;
    struct slice cell = slice_trim(token.slice);
    if (token_is_missing(section, info, token, FIELD_UNKNOWN))
        return;
    bool is_marked = is_marked_text(section, token, FIELD_UNKNOWN);
    /* Stars of several lengths are a rating. */
    if (cell.length && is_stars(cell)) {
        votes->words += votes->stars && votes->stars != cell.length;
        votes->stars = cell.length;
    }
    if (!is_marked && (says_no_reading(cell, FIELD_NUMBER) || word_is_in(cell, "bad ")))
        votes->gaps++;
    else if (!written_number_parse(cell, &written))
        votes->words += (is_marked && token.kind == TOKEN_QUOTED) ||
                        (!is_fault(cell) && !looks_numeric(cell)) || word_is_in(cell, BLANKED);
    else if (is_marked)
        votes->words += !has_comma(cell) || token.kind != TOKEN_QUOTED;
    else if (looks_like_id(section, column, cell, &written))
        votes->padded++;
    else
        *(is_digits(cell) ? &votes->numbers : &votes->fractions) += 1;
}

bool type_votes_are_gaps(const struct type_votes *votes)
{
    return votes->gaps && !(votes->numbers || votes->fractions || votes->padded || votes->words);
}

enum field_type type_votes_result(const struct type_votes *votes, const struct section *section,
                                  size_t column)
{
    unsigned numbers = votes->numbers + votes->fractions + votes->padded;
    bool is_label = section_label_kind(section, column) != LABEL_NONE;
    unsigned words = votes->words + (votes->words && !votes->fractions ? votes->gaps : 0);
    if (words > numbers || (votes->words && is_label) || (votes->padded && !votes->fractions))
        return FIELD_TEXT;
    return numbers ? FIELD_NUMBER : FIELD_UNKNOWN;
}
