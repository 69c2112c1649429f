#include "fs/input/values.h"

#include "fs/input/moment.h"
#include "fs/text/digits.h"
#include "fs/text/field_name.h"
#include "fs/text/missing.h"

#define NAME_SHOWN(section, column) SLICE_SHOWN(section_field_name(section, column))

/* What instruments print in place of a reading. */
static const char FAULTS[] =
    "err error fail failed failure fault bad invalid ovf ovl overflow over under overload offline "
    "timeout missing nodata nil none nd bdl lod calib xxx xxxx unknown unavailable ";

static bool is_fault(struct slice cell)
{
    struct slice rest = cell, word = take_word(&rest);
    if (!word.length)
        return cell.length && is_one_of(cell.text[0], "<>*#/?!");
    return word_is_in(word, FAULTS) || word_is_in(cell, "no_data n.d. ") ||
           slice_starts_with(cell, "No Data");
}

static bool is_delimited(struct token token)
{
    return token.kind == TOKEN_BARE || token.kind == TOKEN_QUOTED;
}

/* Whether its quotes say that it is text, whatever it looks like. */
static bool is_marked_text(const struct section *section, struct token token, enum field_type type)
{
    if (token.kind == TOKEN_BARE || (type != FIELD_TEXT && type != FIELD_UNKNOWN))
        return false;
    if (token.kind == TOKEN_QUOTED)
        return section->is_printed || (type == FIELD_TEXT && section->quotes_only_text);
    return type == FIELD_TEXT || section->is_printed || section->format == INPUT_INFLUX;
}

bool value_is_missing(const struct section *section, const struct target *target,
                      struct token token, enum field_type type)
{
    struct slice cell = token.slice;
    bool is_marked = is_marked_text(section, token, type);
    if (is_marked && section->is_printed)
        return false;
    return (!is_marked && is_missing_mark(cell.text, cell.length)) ||
           (target->settings.missing &&
            settings_marks_missing(&target->settings, cell.text, cell.length));
}

unsigned value_marks(const struct section *section, struct token token,
                     const struct written_number *written)
{
    /* Dots for thousands need decimal commas: not between commas, nor in a series' output. */
    bool has_no_commas =
        section->separator == ',' || (section->is_printed && section->separator == '\t');
    bool is_point = written->marks == MARK_EITHER &&
                    memchr(token.slice.text, '.', token.slice.length) &&
                    (token.kind == TOKEN_BARE ? has_no_commas : token.kind != TOKEN_QUOTED);
    if (is_point)
        return MARK_POINT;
    return written->marks ? written->marks : MARK_EITHER;
}

static bool may_wait(const struct section *section, unsigned given_up, enum outcome doubt)
{
    return section->rows < SECTION_FIRST_ROWS && !(given_up & DOUBT_BIT(doubt));
}

static int refuse_either(void)
{
    return refuse("numbers such as 1,234 are ambiguous: nothing shows whether the mark is a "
                  "decimal one or stands for thousands; set decimal = comma or decimal = point in "
                  "config, then append `rejected`");
}

/* Chooses the mark for a number that has two meanings. */
static int choose_mark(struct section *section, const struct target *target, struct slice cell,
                       unsigned given_up, unsigned *mark)
{
    unsigned shown = memchr(cell.text, '.', cell.length) ? MARK_POINT : MARK_COMMA;
    unsigned set = target->decimal_marks;
    *mark = section->marks ? section->marks : section->assumed_mark;
    if (*mark == MARK_EITHER)
        *mark = set;
    else if (!section->marks && *mark && *mark != shown && !set)
        *mark = 0;
    if (section->marks || section->assumed_mark)
        return *mark ? 0 : refuse_either();
    if (!set && shown == MARK_COMMA)
        return given_up & DOUBT_BIT(DOUBT_DECIMAL) ? refuse_either() : DOUBT_DECIMAL;
    /* Dots for thousands are likely only where cells are parted by semicolons. */
    bool is_likely = set ? set == shown : section->separator != ';' || section->names.count == 1;
    if (!is_likely && may_wait(section, given_up, DOUBT_GROUPING))
        return DOUBT_GROUPING;
    *mark = section->assumed_mark = set ? set : MARK_POINT;
    return 0;
}

static int take_number(struct section *section, const struct target *target, struct token token,
                       const struct written_number *written, unsigned given_up, struct reading *out)
{
    unsigned mark = value_marks(section, token, written);
    out->numeral = written->value;
    if (mark == MARK_EITHER && written->marks) {
        int status = choose_mark(section, target, token.slice, given_up, &mark);
        if (status)
            return status;
        if (mark == MARK_COMMA)
            out->numeral = written->comma_value;
    } else if (mark != MARK_EITHER && !section->assumed_mark) {
        section->marks |= mark;
    } else if (mark != MARK_EITHER && mark != section->assumed_mark) {
        return refuse("'%.*s' has another decimal mark than the lines before were read with; if "
                      "they were misread, delete them and set decimal in config",
                      SLICE_SHOWN(token.slice));
    }
    bool is_whole = out->numeral.kind == NUMERAL_INTEGER && token.kind != TOKEN_FLOAT;
    out->type = is_whole ? FIELD_INTEGER : FIELD_NUMBER;
    if (target_lacks(target, &out->numeral))
        out->type = FIELD_UNKNOWN;
    return 0;
}

static int take_text(const struct section *section, size_t column, struct token token,
                     struct reading *out)
{
    if (token.slice.length > INPUT_MAX_CELL)
        return refuse("the cell of '%.*s' is longer than the limit of 64 KiB a text cell",
                      NAME_SHOWN(section, column));
    if (token.kind == TOKEN_BARE && memchr(token.slice.text, '\0', token.slice.length))
        return refuse("the cell of '%.*s' has NUL bytes, as a damaged file does",
                      NAME_SHOWN(section, column));
    out->type = FIELD_TEXT;
    out->text = token.slice;
    return 0;
}

static int take_boolean(struct slice cell, struct reading *out)
{
    out->type = FIELD_INTEGER;
    out->numeral = (struct numeral){.scaled = (cell.text[0] | 0x20) == 't'};
    return 0;
}

static bool is_digits(struct slice cell)
{
    struct slice rest = cell;
    take_byte(&rest, "-");
    return take_digits(&rest, SIZE_MAX).length && !rest.length;
}

static bool overflows(struct slice cell, const struct written_number *written)
{
    return written->value.kind != NUMERAL_INTEGER && cell.length > DECIMAL_MAX_SCALE &&
           is_digits(cell);
}

/* Digits that a number would lose: the zeros of 03287500, or the last ones of twenty. */
static bool looks_like_id(const struct section *section, size_t column, struct slice cell,
                          const struct written_number *written)
{
    if (cell.text[0] != '0' || cell.length < 2 || !is_digits(cell))
        return overflows(cell, written);
    return cell.length > 2 || section_labelling(section, column) == LABEL_ID;
}

static int refuse_word(const struct section *section, size_t column, struct slice cell, bool is_new)
{
    if (is_new)
        return refuse("'%.*s' is not a number; mend it, list it under `missing` in config, or if "
                      "the field holds text, write field.%.*s = text there",
                      SLICE_SHOWN(cell), NAME_SHOWN(section, column));
    (void)refuse("'%.*s' is not a number, and the field '%.*s' holds numbers; mend it, or list it "
                 "under `missing` in config",
                 SLICE_SHOWN(cell), NAME_SHOWN(section, column));
    /* With no time to fail on, this is how a header shows. */
    return section->plan.count ? READ_BAD : READ_FOREIGN;
}

static bool is_named_by(const struct target *target, const char *setting, struct slice name)
{
    const char *value = properties_get(&target->config->properties, setting);
    return value && (slice_is(name, value) || field_has_slug(name.text, value));
}

/* For the first value of a field: FIELD_TEXT, FIELD_NUMBER, or FIELD_UNKNOWN to wait for more. */
static enum field_type first_type(const struct section *section, const struct target *target,
                                  size_t column, struct token token,
                                  const struct written_number *written, bool can_wait)
{
    struct slice name = section_field_name(section, column);
    enum labelling label = section_labelling(section, column);
    enum field_type leaning = section->columns[column].leaning;
    bool is_marked = is_marked_text(section, token, FIELD_UNKNOWN);
    bool has_comma = written && memchr(token.slice.text, ',', token.slice.length);
    if (is_marked && !(has_comma && token.kind == TOKEN_QUOTED))
        return FIELD_TEXT;
    struct moment moment;
    if (!written &&
        (label || is_named_by(target, "key", name) ||
         is_named_by(target, "lifetime_column", name) || moment_parse(token.slice, NULL, &moment)))
        return FIELD_TEXT;
    if (!is_delimited(token))
        return is_fault(token.slice) ? FIELD_NUMBER : FIELD_TEXT;
    if (leaning)
        return leaning;
    bool is_id = written && looks_like_id(section, column, token.slice, written);
    if (is_id && label)
        return FIELD_TEXT;
    if (written && !is_id && !is_marked && label != LABEL_ID)
        return FIELD_NUMBER;
    if (can_wait)
        return FIELD_UNKNOWN;
    if (written)
        return is_id || (is_marked && section->marks != MARK_COMMA) ? FIELD_TEXT : FIELD_NUMBER;
    return is_fault(token.slice) && !section->is_printed ? FIELD_NUMBER : FIELD_TEXT;
}

static int check_digits(const struct section *section, size_t column, struct slice cell,
                        const struct written_number *written, enum field_type type)
{
    if (type != FIELD_NUMBER && overflows(cell, written))
        return refuse("%.*s does not fit the 64 bits of an integer; to round such values, write "
                      "field.%.*s = number in config",
                      SLICE_SHOWN(cell), NAME_SHOWN(section, column));
    if (type == FIELD_INTEGER && cell.text[0] == '0' && cell.length > 1 && is_digit(cell.text[1]) &&
        section_labelling(section, column) == LABEL_ID)
        return refuse("'%.*s' would lose its zeros, since the field holds integers; load the file "
                      "into a series whose config has field.%.*s = text",
                      SLICE_SHOWN(cell), NAME_SHOWN(section, column));
    return 0;
}

int value_read(struct section *section, const struct target *target, size_t column,
               struct token token, unsigned given_up, struct reading *out)
{
    out->field = section->columns[column].field;
    out->type = FIELD_UNKNOWN;
    enum field_type type = target_type(target, out->field);
    if (type == FIELD_TEXT)
        return value_is_missing(section, target, token, type)
                   ? 0
                   : take_text(section, column, token, out);
    if (token.kind == TOKEN_BOOLEAN)
        return take_boolean(token.slice, out);
    struct written_number written;
    struct slice cell = slice_trim(token.slice);
    bool is_number = written_number_parse(cell, &written);
    if (!is_number && (value_is_missing(section, target, token, type) || (type && !cell.length)))
        return 0;
    if (type == FIELD_UNKNOWN && token.kind != TOKEN_NUMBER && token.kind != TOKEN_FLOAT) {
        bool can_wait = !section->has_voted && may_wait(section, given_up, DOUBT_TYPE);
        enum field_type first =
            first_type(section, target, column, token, is_number ? &written : NULL, can_wait);
        if (first == FIELD_UNKNOWN)
            return DOUBT_TYPE;
        if (first == FIELD_TEXT)
            return value_is_missing(section, target, token, type)
                       ? 0
                       : take_text(section, column, token, out);
    }
    if (!is_number)
        return type && word_is_in(cell, "true false ") ? take_boolean(cell, out)
                                                       : refuse_word(section, column, cell, !type);
    int status =
        token.kind == TOKEN_FLOAT ? 0 : check_digits(section, column, cell, &written, type);
    token.slice = cell;
    return status ? status : take_number(section, target, token, &written, given_up, out);
}

void tally_add(struct tally *tally, const struct section *section, const struct target *target,
               size_t column, struct token token)
{
    struct written_number written;
    struct slice cell = slice_trim(token.slice);
    if (value_is_missing(section, target, token, FIELD_UNKNOWN))
        return;
    bool is_marked = is_marked_text(section, token, FIELD_UNKNOWN);
    if (!written_number_parse(cell, &written) ||
        (is_marked && !memchr(cell.text, ',', cell.length)))
        tally->words +=
            !is_fault(cell) || (section->is_printed && !tally->numbers && tally->quoted);
    else if (looks_like_id(section, column, cell, &written))
        tally->padded++;
    else if (is_marked)
        tally->quoted++;
    else
        tally->numbers++;
    tally->fractions += !is_marked && is_written_number(cell) && !is_digits(cell);
}

enum field_type tally_leaning(const struct tally *tally, const struct section *section,
                              size_t column)
{
    unsigned numbers = tally->numbers + tally->padded;
    bool is_label = section_labelling(section, column) != LABEL_NONE;
    if (tally->words > numbers || (tally->words && is_label) ||
        (tally->padded && !tally->fractions))
        return FIELD_TEXT;
    return numbers || tally->quoted ? FIELD_NUMBER : FIELD_UNKNOWN;
}
