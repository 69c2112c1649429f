#include "fs/input/section/mixed_column.h"

#include <stdio.h>

#include "fs/input/section/type_guess.h"

#define OTHER_NAME_MAX 32

static const struct {
    const char *name, *sensor_name;
} MIXED[] = {{"state", "entity_id"}, {"_value", "_field"}};

static void name_other(struct slice name, enum field_type type, char out[OTHER_NAME_MAX])
{
    snprintf(out, OTHER_NAME_MAX, "%s_%s", name.text, type == FIELD_TEXT ? "text" : "number");
}

static bool has_column(const struct section *section, const char *name)
{
    return interner_find(&section->names, slice_of(name)) != NOT_INTERNED;
}

size_t mixed_column_find(const struct section *section)
{
    for (size_t i = 0; i < sizeof MIXED / sizeof *MIXED; i++) {
        if (!has_column(section, MIXED[i].sensor_name))
            continue;
        char words[OTHER_NAME_MAX], numbers[OTHER_NAME_MAX];
        struct slice name = slice_of(MIXED[i].name);
        name_other(name, FIELD_TEXT, words);
        name_other(name, FIELD_NUMBER, numbers);
        uint32_t column = interner_find(&section->names, name);
        /* The series' own output has been divided already. */
        if (column != NOT_INTERNED && !section->columns[column].is_time &&
            !has_column(section, words) && !has_column(section, numbers))
            return column + 1;
    }
    return 0;
}

void mixed_column_divide(struct section *section, struct parse_context *context,
                         struct cell_value *other)
{
    size_t place = section->mixed_column - 1;
    struct section_column *column = &section->columns[place];
    struct slice cell = tokens_at(&context->row, place);
    if (!cell.length || cell.length > INPUT_MAX_CELL || memchr(cell.text, '\0', cell.length))
        return;
    struct token *token = &context->row.items[place];
    enum field_type type = series_info_type(&context->info, column->field);
    struct numeral numeral;
    if (token_is_missing(section, &context->info, *token, FIELD_NUMBER) ||
        (section->is_own_output && token->kind != TOKEN_BARE && !type))
        return;
    if (numeral_parse(cell.text, cell.length, '.', &numeral)) {
        if (type == FIELD_TEXT && !series_info_marks_missing(&context->info, &numeral))
            *other = (struct cell_value){.type = FIELD_NUMBER, .numeral = numeral};
        else if (type != FIELD_TEXT)
            token->kind = TOKEN_NUMBER;
    } else if (!type && !word_is_in(cell, "unavailable unknown ")) {
        column->voted_type = FIELD_TEXT;
    } else if (type != FIELD_TEXT && !word_is_in(cell, "true false ") && !is_written_number(cell)) {
        *other = (struct cell_value){.type = FIELD_TEXT, .text = cell};
        *token = (struct token){slice_before(cell, 0), TOKEN_BARE};
    }
}

int mixed_column_declare(const struct section *section, struct series_info *info,
                         struct cell_value *other)
{
    char name[OTHER_NAME_MAX];
    name_other(interner_at(&section->names, section->mixed_column - 1), other->type, name);
    int status = series_info_find_field(info, slice_of(name), &other->field);
    if (status || (other->field != NO_FIELD &&
                   field_type_holds(series_info_type(info, other->field), other->type)))
        return status;
    status =
        series_info_declare(info, &(struct field){name, other->type}, 1, other->field == NO_FIELD);
    return status ? status : series_info_find_field(info, slice_of(name), &other->field);
}
