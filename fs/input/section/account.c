#include "fs/input/section/account.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/input/section/input_format.h"
#include "fs/text/time_print.h"

#define SECTIONS_TOLD 10
#define LABEL "  %-13s"

static _Thread_local struct account *in_force;

void account_open(struct account *account)
{
    *account = (struct account){.times = SPAN_EMPTY};
    in_force = account;
}

void account_close(struct account *account)
{
    buffer_release(&account->text);
    in_force = NULL;
}

struct account *account_in_force(void)
{
    return in_force;
}

static const char *zone_source(const struct time_plan *plan, const struct series_info *info,
                               const struct datetime *datetime)
{
    for (size_t i = 0; i < plan->count; i++)
        if (plan->parts[i] == PART_ZONE && datetime->zone.is_named)
            return "as the file gives it with each time";
    if (datetime->zone.is_named)
        return "as each time is written";
    if (plan->hints.zone.is_named)
        return "from the column's name or unit";
    if (info->settings.has_zone)
        return "from the timezone setting";
    if (plan->stated_zone.is_named)
        return "from the lines above the table";
    return time_plan_zone(plan, info, datetime).is_named
               ? "from the time that the rows count from"
               : "since neither the file nor the timezone setting gives one";
}

static void describe_zone(const struct time_plan *plan, const struct series_info *info,
                          const struct row_time *time, char out[ZONE_WORDS_MAX])
{
    if (plan->source == TIME_ARRIVAL || time->written.is_epoch) {
        snprintf(out, ZONE_WORDS_MAX, "none needed for %s",
                 plan->source == TIME_ARRIVAL ? "times of arrival" : "times that are numbers");
        return;
    }
    struct written_zone zone = time_plan_zone(plan, info, &time->written.datetime);
    char offset[32] = "UTC";
    if (zone.offset)
        snprintf(offset, sizeof offset, "%c%02d:%02d", zone.offset < 0 ? '-' : '+',
                 abs(zone.offset) / 3600, abs(zone.offset) / 60 % 60);
    snprintf(out, ZONE_WORDS_MAX, "%.100s, %s", zone.rules ? zone.rules->name : offset,
             zone_source(plan, info, &time->written.datetime));
}

static void tell_format(struct buffer *out, const struct section *section,
                        const struct parse_context *context)
{
    static const char SEPARATORS[] = ",;\t| ";
    static const char *const NAMES[] = {"commas", "semicolons", "tabs", "pipes", "blanks"};
    buffer_printf(out, LABEL "%s", "format:", section->format->name);
    if (context->is_in_document)
        buffer_printf(out, ", with the rows inside a document");
    if (section->separator && context->row.count == 1)
        buffer_printf(out, ", with one column");
    else if (is_one_of(section->separator, SEPARATORS))
        buffer_printf(out, ", with %s", NAMES[strchr(SEPARATORS, section->separator) - SEPARATORS]);
    else if (section->separator)
        buffer_printf(out, ", with '%c'", section->separator);
    if (section->separator && section_point(section))
        buffer_printf(out, " and decimal %s", section_point(section) == ',' ? "commas" : "points");
    buffer_put_u8(out, '\n');
}

static void tell_lines(struct buffer *out, uint64_t first, uint64_t last, const char *what)
{
    buffer_printf(out, LABEL "line%s %" PRIu64, "passed over:", last > first ? "s" : "", first);
    if (last > first)
        buffer_printf(out, " to %" PRIu64, last);
    buffer_printf(out, ", %s\n", what);
}

static void tell_header(struct buffer *out, const struct section *section, uint64_t line)
{
    static const char *const SOURCES[] = {
        [HEADER_LEARNED] = "from the columns setting",
        [HEADER_NONE] = "none, so cells go to the fields in order",
        [HEADER_LONE] = "none, and each line is one reading",
    };
    uint64_t below = section->top_line + section->top_lines;
    bool has_line = section->header == HEADER_GIVEN && !section->needs_top;
    if (section->header != HEADER_GIVEN)
        buffer_printf(out, LABEL "%s\n", "names:", SOURCES[section->header]);
    else
        buffer_printf(out, LABEL "%s line %" PRIu64 "\n",
                      "names:", has_line ? "in" : "from the text down to", below - 1);
    if (section->top_lines > has_line && !section->needs_top)
        tell_lines(out, section->top_line, below - 1 - has_line, "above the table");
    if (section->units.size && line > below)
        tell_lines(out, below, line - 1, "of units or formats");
}

static void tell_time(struct buffer *out, const struct section *section,
                      const struct parse_context *context, const struct row_time *time)
{
    const struct time_plan *plan = &section->plan;
    const struct settings *settings = &context->info.settings;
    char label[TIME_CELLS_MAX], cells[TIME_CELLS_MAX], printed[TIME_TEXT_MAX];
    if (plan->source == TIME_ARRIVAL) {
        buffer_printf(out, LABEL "that of each row's arrival, since %s\n", "time:",
                      settings->time_column ? "time_column says so" : "the rows have none");
        return;
    }
    bool is_counted = time->written.is_epoch && is_small_time(time->written.time) &&
                      section->header == HEADER_NONE;
    buffer_printf(out, LABEL "column%s %s, chosen by %s\n", "time:", plan->count > 1 ? "s" : "",
                  time_plan_label(plan, &section->names, label),
                  settings->time_column ? "time_column"
                  : plan->is_named      ? "name"
                  : is_counted          ? "its place, as the first column of numbers"
                                        : "content");
    struct slice written = time_plan_join(plan, &context->row, cells);
    buffer_printf(out, LABEL "'%.*s' is %s", "", SLICE_SHOWN(written),
                  time_text(printed, settings->zone, time->time));
    if (time->written.is_epoch && is_small_time(time->time))
        buffer_printf(out, ", since no time_origin says what it counts from");
    if (section->sequence.order)
        buffer_printf(out, ", in the order %s",
                      DATE_ORDER_NAMES[__builtin_ctz(section->sequence.order)]);
    buffer_put_u8(out, '\n');
}

void account_add_section(struct account *account, const struct section *section,
                         const struct parse_context *context, const struct row_time *time,
                         uint64_t line)
{
    char zone[ZONE_WORDS_MAX];
    describe_zone(&section->plan, &context->info, time, zone);
    if (!account->sections++)
        memcpy(account->zone, zone, sizeof zone);
    account->has_other_zones |= strcmp(account->zone, zone) != 0;
    if (account->sections_told == SECTIONS_TOLD)
        return;
    account->sections_told++;
    struct buffer *out = &account->text;
    buffer_printf(out, "%s, rows from line %" PRIu64 "\n", context->refusals.source, line);
    tell_format(out, section, context);
    if (section->separator)
        tell_header(out, section, line);
    tell_time(out, section, context, time);
    buffer_printf(out, LABEL "%s\n\n", "zone:", zone);
}

void account_add_rows(struct account *account, const struct block *rows, size_t count)
{
    for (size_t row = rows->rows; row && count--; row--) {
        int64_t time = rows->times[row - 1];
        account->times = span_join(account->times, (struct span){time, time});
    }
}
