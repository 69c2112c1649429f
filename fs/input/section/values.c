#include "fs/input/section/values.h"

#include "fs/input/cells/short_decimal.h"
#include "fs/input/section/type_guess.h"

#define NAME_SHOWN(section, column) SLICE_SHOWN(section_field_name(section, column))

unsigned value_marks(const struct section *section, struct token token,
                     const struct written_number *written)
{
    /* Dots for thousands go with decimal commas, which cannot stand bare between commas or in a
     * series' own output. */
    bool has_no_commas =
        section->separator == ',' || (section->is_own_output && section->separator == '\t');
    bool is_point = written->marks == MARK_EITHER &&
                    memchr(token.slice.text, '.', token.slice.length) &&
                    (token.kind == TOKEN_BARE ? has_no_commas : token.kind != TOKEN_QUOTED);
    if (is_point)
        return MARK_POINT;
    return written->marks ? written->marks : MARK_EITHER;
}

static bool may_wait(const struct section *section, unsigned asked, enum outcome doubt)
{
    return section->rows < SECTION_FIRST_ROWS && !(asked & DOUBT_BIT(doubt));
}

static int refuse_either(void)
{
    return refuse("numbers such as 1,234 are ambiguous: nothing shows whether the mark is a "
                  "decimal one or stands for thousands; set decimal = comma or decimal = point in "
                  "config, then append `rejected`");
}

/* Chooses the mark for a number that has two meanings. */
static int choose_mark(struct section *section, const struct series_info *info, struct slice cell,
                       unsigned asked, unsigned *mark)
{
    unsigned shown = memchr(cell.text, '.', cell.length) ? MARK_POINT : MARK_COMMA;
    unsigned set = info->decimal_marks;
    *mark = section->marks ? section->marks : section->assumed_mark;
    if (*mark == MARK_EITHER)
        *mark = set;
    else if (!section->marks && *mark && *mark != shown && !set)
        *mark = 0;
    if (section->marks || section->assumed_mark)
        return *mark ? 0 : refuse_either();
    if (!set && shown == MARK_COMMA && section->plan.has_dotted_dates &&
        section->separator == ';') {
        *mark = section->marks = MARK_COMMA;
        return 0;
    }
    if (!set && shown == MARK_COMMA)
        return asked & DOUBT_BIT(DOUBT_DECIMAL) ? refuse_either() : DOUBT_DECIMAL;
    /* Dots for thousands are likely only where cells are parted by semicolons. */
    bool is_likely = set ? set == shown : section->separator != ';' || section->names.count == 1;
    if (!is_likely && may_wait(section, asked, DOUBT_GROUPING))
        return DOUBT_GROUPING;
    *mark = section->assumed_mark = set ? set : MARK_POINT;
    return 0;
}

static int take_number(struct section *section, const struct series_info *info, struct token token,
                       const struct written_number *written, unsigned asked, struct cell_value *out)
{
    unsigned mark = value_marks(section, token, written);
    out->numeral = written->value;
    if (mark == MARK_EITHER && written->marks) {
        int status = choose_mark(section, info, token.slice, asked, &mark);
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
    if (series_info_marks_missing(info, &out->numeral))
        out->type = FIELD_UNKNOWN;
    return 0;
}

static int take_text(const struct section *section, size_t column, struct token token,
                     struct cell_value *out)
{
    if (token.slice.length > INPUT_MAX_CELL && token.kind == TOKEN_LIST)
        return refuse("the cell of '%.*s' is a list that is longer than the limit of 64 KiB a text "
                      "cell; take it out, as jq -c 'del(.%.*s)' does, or set time_column in config "
                      "to the time of its items",
                      NAME_SHOWN(section, column), NAME_SHOWN(section, column));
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

static int take_boolean(struct slice cell, struct cell_value *out)
{
    out->type = FIELD_INTEGER;
    out->numeral = (struct numeral){.scaled = (cell.text[0] | 0x20) == 't'};
    return 0;
}

static int refuse_word(const struct section *section, size_t column, struct slice cell, bool is_new)
{
    struct quantity quantity;
    if (quantity_parse(cell, &quantity))
        return refuse(
            "'%.*s' is not a plain number; write it as one, with any unit at the end of "
            "the column's name, or keep it as text: field.%.*s = text in the config of %s",
            SLICE_SHOWN(cell), NAME_SHOWN(section, column),
            is_new ? "this series" : "a new series");
    if (is_new)
        return refuse("'%.*s' is not a number; mend it, list it under `missing` in config, or if "
                      "the field holds text, write field.%.*s = text there",
                      SLICE_SHOWN(cell), NAME_SHOWN(section, column));
    (void)refuse(
        "'%.*s' is not a number, and the field '%.*s' holds numbers; mend it, or list it "
        "under `missing` in config, or load the file into a new series with field.%.*s = text",
        SLICE_SHOWN(cell), NAME_SHOWN(section, column), NAME_SHOWN(section, column));
    /* In a table with no time column, a word among numbers is the only sign of a new header. */
    return section->plan.count ? READ_BAD : READ_FOREIGN;
}

static int check_digits(const struct section *section, size_t column, struct slice cell,
                        const struct written_number *written, enum field_type type)
{
    if (type != FIELD_NUMBER && integer_overflows(cell, written))
        return refuse("%.*s does not fit the 64 bits of an integer; to round such values, write "
                      "field.%.*s = number in config",
                      SLICE_SHOWN(cell), NAME_SHOWN(section, column));
    if (type == FIELD_INTEGER && cell.text[0] == '0' && cell.length > 1 && is_digit(cell.text[1]) &&
        may_be_id(section, column, cell))
        return refuse("'%.*s' would lose its zeros, since the field holds integers; load the file "
                      "into a series whose config has field.%.*s = text",
                      SLICE_SHOWN(cell), NAME_SHOWN(section, column));
    return 0;
}

/* Takes off a unit that the field's name gives too, as in "12 kPa" under "Pressure (kPa)". */
static bool parse_reading(const struct section *section, size_t column, struct token *token,
                          struct written_number *out)
{
    struct quantity quantity;
    if (written_number_parse(token->slice, out))
        return true;
    if (!quantity_parse(token->slice, &quantity) ||
        !name_ends_in_unit(section_field_name(section, column), quantity.unit))
        return false;
    token->slice = quantity.digits;
    return written_number_parse(token->slice, out);
}

static int read_text(const struct section *section, const struct series_info *info, size_t column,
                     struct token token, enum field_type type, struct cell_value *out)
{
    return token_is_missing(section, info, token, type) ? 0
                                                        : take_text(section, column, token, out);
}

/* A plain number in a field that has had one, where nothing is left to decide. */
static bool read_quickly(const struct section *section, const struct series_info *info,
                         struct token token, enum field_type type, struct cell_value *out)
{
    struct short_decimal value;
    char point = section_point(section);
    if (!token.slice.length || token.kind == TOKEN_STRING || info->missing_number_count ||
        scan_short_decimal(token.slice.text, point ? point : NO_MARK, &value) !=
            token.slice.text + token.slice.length ||
        value.whole + value.scale > DECIMAL_MAX_DIGITS)
        return false;
    bool is_whole = token.kind != TOKEN_FLOAT &&
                    is_digit(token.slice.text[token.slice.length - 1]) && !value.scale;
    if (type == FIELD_INTEGER && (!is_whole || (token.slice.text[0] == '0' && value.whole > 1)))
        return false;
    out->type = type;
    out->numeral = (struct numeral){NUMERAL_DECIMAL, (unsigned)value.scale, {value.scaled}};
    return true;
}

int value_read(struct section *section, const struct series_info *info, size_t column,
               struct token token, unsigned asked, struct cell_value *out)
{
    out->field = section->columns[column].field;
    out->type = FIELD_UNKNOWN;
    enum field_type type = series_info_type(info, out->field);
    if (section->columns[column].is_posted_tag && (type == FIELD_TEXT || !type))
        return take_text(section, column, token, out);
    if (type == FIELD_TEXT)
        return read_text(section, info, column, token, type, out);
    if (type && read_quickly(section, info, token, type, out))
        return 0;
    if (token.kind == TOKEN_BOOLEAN)
        return take_boolean(token.slice, out);
    struct written_number written;
    struct token cell = {slice_trim(token.slice), token.kind};
    if (slice_is(cell.slice, "∞") || slice_is(cell.slice, "-∞"))
        cell.slice = slice_of(cell.slice.text[0] == '-' ? "-inf" : "inf");
    bool is_number = parse_reading(section, column, &cell, &written);
    if (type == FIELD_UNKNOWN && token.kind != TOKEN_NUMBER && token.kind != TOKEN_FLOAT &&
        (is_number || !token_is_missing(section, info, token, type))) {
        bool can_wait = !section->has_voted && may_wait(section, asked, DOUBT_TYPE);
        enum field_type first =
            guess_type(section, info, column, token, is_number ? &written : NULL, can_wait);
        if (first != FIELD_NUMBER)
            return first ? read_text(section, info, column, token, type, out) : DOUBT_TYPE;
    }
    if (is_number) {
        int status = token.kind == TOKEN_FLOAT
                         ? 0
                         : check_digits(section, column, cell.slice, &written, type);
        return status ? status : take_number(section, info, cell, &written, asked, out);
    }
    if (token_is_missing(section, info, cell, FIELD_NUMBER))
        return 0;
    /* No number has come that would make such a word a fault. */
    if (!type && section->has_voted && !section->columns[column].voted_type &&
        (word_is_in(cell.slice, "unknown none nil nodata missing unavailable ") ||
         (section->clues.is_file && word_is_in(cell.slice, "bad "))))
        return 0;
    section->expects_rows |= section->columns[column].voted_type == FIELD_NUMBER;
    return type && word_is_in(cell.slice, "true false ")
               ? take_boolean(cell.slice, out)
               : refuse_word(section, column, cell.slice, !type);
}
