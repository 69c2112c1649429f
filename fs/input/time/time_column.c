/* The plan that the `time_column` setting asks for. */
#include <strings.h>

#include "fs/input/time/time_finder.h"
#include "fs/text/field_name.h"
#include "fs/text/written_number.h"

static size_t find_listed(const struct time_finder *finder, struct slice word)
{
    size_t found = finder->names ? interner_find(finder->names, word) : NOT_INTERNED;
    char slug[128] = "";
    if (word.length < sizeof slug)
        memcpy(slug, word.text, word.length);
    for (size_t i = 0; finder->names && found == NOT_INTERNED && i < finder->count; i++) {
        const char *name = interner_at(finder->names, i).text;
        if (field_has_slug(name, slug) || !strcasecmp(name, slug))
            found = i;
    }
    int64_t position = whole_number(word);
    if (found == NOT_INTERNED)
        return position >= 1 && (size_t)position <= finder->count ? (size_t)position - 1
                                                                  : NO_COLUMN;
    return found;
}

/* Listed columns go from the largest unit to the smallest, unless their names say otherwise. */
static enum time_part listed_part(const struct time_finder *finder, const struct time_plan *plan,
                                  size_t column, size_t total)
{
    struct slice cell = cell_at(finder, column);
    enum time_part named = finder->traits[column].part;
    if (!plan->count && named == PART_MONTH && total > 1 && cell.length <= 3)
        return PART_MONTH;
    if (!plan->count)
        return whole_number(cell) >= 0 && cell.length <= 4 && (total > 1 || named == PART_YEAR)
                   ? PART_YEAR
                   : PART_STAMP;
    struct datetime noon = {.seconds = 12 * 3600};
    if (datetime_add_meridiem(&noon, cell))
        return PART_MERIDIEM;
    enum time_part last = plan->parts[plan->count - 1];
    if (last == PART_YEAR && name_year_share(name_at(finder, column)))
        return name_year_share(name_at(finder, column));
    /* Of three columns that end in a clock, the second can only be the day of the year. */
    bool has_year_day = total == 3 && finder->info->settings.has_hhmm;
    if (last == PART_YEAR)
        return named == PART_YEAR_DAY || has_year_day || whole_number(cell) > 31 ||
                       cell.length == 3 * (size_t)(whole_number(cell) >= 0)
                   ? PART_YEAR_DAY
                   : PART_MONTH;
    if (last == PART_MONTH)
        return PART_DAY;
    if (last == PART_STAMP || last == PART_DAY || last == PART_YEAR_DAY)
        return cell.length && is_letter(cell.text[0]) ? PART_ZONE : PART_HOUR;
    if (named == PART_ZONE || whole_number(take_digits(&cell, 3)) < 0 || last >= PART_MILLISECOND)
        return PART_ZONE;
    return last + 1;
}

static void plan_by_setting(struct time_finder *finder, struct slice list, struct time_plan *plan)
{
    size_t columns[PLAN_MAX_COLUMNS] = {find_listed(finder, list)}, count = 1;
    *plan = (struct time_plan){.source = TIME_UNLISTED};
    if (columns[0] == NO_COLUMN)
        for (count = 0; list.length && count < PLAN_MAX_COLUMNS; count++) {
            struct slice word;
            slice_cut(list, '+', &word, &list);
            if ((columns[count] = find_listed(finder, slice_trim(word))) == NO_COLUMN)
                return;
        }
    for (size_t i = 0; i < count; i++) {
        if (finder->names && !finder->traits[columns[i]].naming && !finder->traits[columns[i]].part)
            time_hints_add(&finder->traits[columns[i]].hints,
                           interner_at(finder->names, columns[i]), finder->info->settings.zone);
        plan_add_column(finder, plan, columns[i], listed_part(finder, plan, columns[i], count));
    }
    struct datetime datetime;
    if (count && is_digits_date(finder, plan, cell_at(finder, columns[0]), &datetime))
        plan->numbers = NUMBERS_DIGITS;
    plan->is_partial = plan->is_loose = true;
}

/* What a series prints it must read, even if `time_column` names one of its fields. */
static bool is_own_output(struct time_finder *finder, const struct time_plan *listed)
{
    if (!time_cell_is_printed(cell_at(finder, 0)))
        return false;
    struct written_time time;
    if (!finder->names)
        return !time_plan_read(listed, finder->info, finder->row, &time) || time.is_epoch ||
               datetime_is_partial(&time.datetime);
    uint32_t field = NO_FIELD;
    if (listed->count && !finder->status)
        finder->status = series_info_find_field(
            finder->info, interner_at(finder->names, listed->columns[0]), &field);
    return slice_is(interner_at(finder->names, 0), "time") && (!listed->count || field != NO_FIELD);
}

void plan_by_time_column(struct time_finder *finder, struct time_plan *out)
{
    const char *setting = finder->info->settings.time_column;
    if (!strcmp(setting, "none"))
        *out = (struct time_plan){.source = TIME_ARRIVAL};
    else
        plan_by_setting(finder, slice_of(setting), out);
    if (is_own_output(finder, out)) {
        *out = (struct time_plan){0};
        plan_add_column(finder, out, 0, PART_STAMP);
    } else if (out->source == TIME_UNLISTED) {
        /* If this file lacks the listed columns but its time is plain, the setting was meant for
         * other files. */
        struct time_plan found;
        struct written_time time;
        plan_by_scores(finder, &found);
        if ((!finder->names || (found.count == 1 && found.is_named)) &&
            time_plan_read(&found, finder->info, finder->row, &time) &&
            (!finder->names || time_cell_is_printed(cell_at(finder, found.columns[0]))))
            *out = found;
    }
}
