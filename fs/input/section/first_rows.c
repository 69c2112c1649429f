#include "fs/input/section/first_rows_private.h"

#include <stdlib.h>

#include <stdio.h>

#include "fs/input/section/only_times.h"
#include "fs/input/time/time_origin.h"
#include "fs/input/time/unnamed_epoch.h"

#define MINUTE_NANOS (60 * NANOS_PER_SECOND)
#define HOUR_NANOS (60 * MINUTE_NANOS)
#define CLOCK_ROWS 4
#define MOST_ROWS 128
#define LEAST_RISES 2
/* A count that gets less far in a day tells no time of day. */
#define LEAST_PERIODS 12
/* A monthly visit may take a reading or two. */
#define LEAST_NEW_HOURS 3
/* Among so many lines, one or two that fit are metadata. */
#define SHARE_LINES 16
/* A time with no seconds stands still for up to a minute. */
#define STILL_SECONDS 60
/* The present, as a count from 1900 or 1904, is more. */
#define LEAST_OLDER_COUNT INT64_C(2900000000)

static void add_rival(struct first_rows *rows, size_t column, number unit)
{
    if (rows->rival_count < RIVALS_MAX)
        rows->rivals[rows->rival_count++] = (struct rival){column, .unit = unit};
}

/* Other times, and numbers under the name of one. */
static void find_rivals(struct first_rows *rows)
{
    const struct section *section = rows->section;
    const struct tokens *row = &rows->context->row;
    for (size_t i = 0; i < row->count && i < section->names.count; i++) {
        struct slice name = interner_at(&section->names, i), cell = slice_trim(row->items[i].slice);
        number position;
        if (section->columns[i].is_time || time_plan_uses(&section->plan, i) ||
            !cell_position(cell, &position))
            continue;
        struct name_traits traits = name_traits_of(name, NULL);
        bool is_number = is_written_number(cell);
        if ((is_number && !traits.naming) || name_is_upkeep(name) ||
            (!is_number && name_is_event(name)))
            continue;
        number unit = is_number && traits.hints.unit ? traits.hints.unit : NANOS_PER_SECOND;
        /* With no unit, a number may count in any. */
        for (size_t digits = 10; is_epoch_before(cell, INT64_MAX) && digits < cell.length; digits++)
            unit /= 10;
        if (!is_number || traits.hints.unit || is_epoch_before(cell, INT64_MAX) ||
            !(rows->previous.is_epoch || rows->previous.datetime.has_clock))
            add_rival(rows, i, unit / NANOS_PER_SECOND);
    }
}

static void keep_cell(struct time_plan *plan, struct slice cell)
{
    snprintf(plan->doubt_text, sizeof plan->doubt_text, "%.*s", SLICE_SHOWN(cell));
}

/* A forecast may reach decades ahead, in whole minutes. Such numbers may also count from long
 * before 1970, or be digits such as 2403051030. */
static bool may_be_no_epoch(const struct time_plan *plan, int64_t time)
{
    int64_t digits = time / NANOS_PER_SECOND;
    int64_t month = digits / 1000000 % 100, day = digits / 10000 % 100;
    return !plan->is_named || plan->hints.unit > NANOS_PER_SECOND || digits >= LEAST_OLDER_COUNT ||
           digits % 60 || (month >= 1 && month <= 12 && day >= 1 && day <= 31);
}

/* The steps of a simulation or a training are in no unit of time. */
static bool counts_steps(const struct section *section)
{
    return word_is_in(interner_at(&section->names, section->plan.columns[0]), "step ");
}

static bool has_only_numbers(const struct time_plan *plan, const struct tokens *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (!time_plan_uses(plan, i) && !is_written_number(slice_trim(row->items[i].slice)))
            return false;
    return true;
}

/* A series that has rows has passed these checks, or has been told what to do. */
static void start_checks(struct first_rows *rows)
{
    struct section *section = rows->section;
    struct time_plan *plan = &section->plan;
    const struct series_info *info = &rows->context->info;
    const struct written_time *time = &rows->previous;
    bool is_file = rows->context->is_finished_file;
    bool is_bare = time->is_epoch && !info->settings.has_origin && !plan->origin.is_known &&
                   !plan->hints.has_origin;
    bool has_unit = time->unit != 0;
    rows->judges_order |= is_bare && is_small(time) && section->header == HEADER_NONE &&
                          !info->settings.time_column && !info->settings.time_unit;
    rows->judges_steps = is_file && is_small(time) && !has_unit && !counts_steps(section);
    if (is_file && is_bare && !info->settings.time_unit && !plan->hints.says_epoch &&
        time->time > info->now + 5 * YEAR_NANOS && may_be_no_epoch(plan, time->time))
        doubt(plan, PLAN_FAR_AHEAD, 0);
    if (is_file && !info->settings.time_column && !plan->doubt && section->separator &&
        row_has_only_times(section, rows->context))
        doubt(plan, PLAN_ONLY_TIMES, 0);
    rows->context->has_doubted |= plan->doubt == PLAN_ONLY_TIMES;
    rows->judges_dots = is_file && !plan->doubt && !info->date_orders && !plan->hints.orders &&
                        plan->has_dotted_dates && time->datetime.has_clock && !plan->is_partial &&
                        time->datetime.orders & ORDER_BIT(ORDER_DMY) &&
                        time->datetime.orders & ORDER_BIT(ORDER_MDY);
    rows->judges_heading = is_file && section->header == HEADER_GIVEN && section->separator &&
                           plan->has_dates && !plan->is_partial && !info->settings.time_column;
    if (rows->judges_heading && !plan->doubt)
        keep_cell(plan, tokens_at(&rows->context->row, plan->columns[0]));
    rows->judges_dates = rows->judges_steps && !info->settings.time_column;
    bool has_year = plan->doubt == PLAN_YEAR_BESIDE;
    rows->judges_parts =
        (is_file && has_year) || (rows->judges_dates && is_bare && section->header == HEADER_NONE &&
                                  may_start_with_month(&rows->context->row));
    rows->parts.first = has_year ? plan->doubt_column : 0;
    rows->judges_share = is_file && section->header == HEADER_NONE && !info->settings.time_column;
    if (is_file && !info->settings.time_column && !plan->doubt && !plan->spare_clock)
        find_rivals(rows);
    if (is_file && !info->settings.time_column && !plan->doubt) {
        other_axis_start(&rows->axis, section, rows->context, time);
        side_tables_start(&rows->sides, section);
        text_readings_start(&rows->texts, section, &rows->context->row);
        other_dates_start(&rows->dates, section, rows->context, time);
        if (plan->has_dates &&
            (!time->datetime.has_clock || plan->parts[plan->count - 1] == PART_HOUR))
            day_periods_start(&rows->periods, section, rows->context);
    }
    if (is_file && !info->settings.time_column)
        rows->counted_clock = time_plan_counted_clock(plan, &rows->context->row);
    rows->first_time = time->time;
    rows->starts_plainly = rows->judges_share && !is_small(time) && !plan->is_partial &&
                           has_only_numbers(plan, &rows->context->row);
    rows->judges_codes = is_file && section->header == HEADER_NONE && section->top_lines &&
                         plan->has_dates && plan->columns[0] == 1;
    rows->judges_scale =
        is_file && section->header == HEADER_NONE && margin_may_be_scale(&rows->context->row);
    rows->judges_hundredths = is_file && plan->hints.unit == NANOS_PER_SECOND &&
                              time->unit == HOUR_NANOS && info->settings.time_unit != HOUR_NANOS;
}

static bool is_epoch_cell(const struct parse_context *context)
{
    return is_epoch_before(tokens_at(&context->row, 0), context->info.now / NANOS_PER_SECOND);
}

/* Samples under the time of their start did not arrive now. */
static unsigned start_without_times(struct first_rows *rows)
{
    const struct parse_context *context = rows->context;
    if (!context->is_finished_file || context->info.settings.time_column ||
        series_info_schema(&context->info)->count)
        return 0;
    if (!rows->section->separator) {
        unused_time_start(&rows->unused, rows->section, context);
        return rows->unused.column ? UNUSED_TIME_ROWS : 0;
    }
    rows->judges_start = rows->section->clues.role || is_epoch_cell(context);
    return rows->judges_start ? TABLE_MIN_ROWS : 0;
}

static bool judges_numbers(const struct first_rows *rows)
{
    return rows->judges_order || rows->judges_steps || rows->judges_margin ||
           rows->judges_hundredths;
}

/* These need all the rows that they can get. */
static bool judges_long(const struct first_rows *rows)
{
    return rows->axis.column || rows->sides.plan.count || rows->counted_clock ||
           rows->texts.is_open || rows->judges_dots || rows->judges_scale || rows->judges_codes ||
           other_dates_are_open(&rows->dates) || day_periods_are_open(&rows->periods) ||
           small_times_are_open(rows);
}

/* In a table that lies on its side, the times follow their name on the same line. */
static bool heads_row_of_times(const struct section *section)
{
    size_t next = section->plan.columns[0] + 1u;
    return next < section->names.count && is_written_number(interner_at(&section->names, next));
}

unsigned first_rows_start(struct first_rows *rows)
{
    struct section *section = rows->section;
    struct parse_context *context = rows->context;
    const struct time_plan *plan = &section->plan;
    if (plan->source == TIME_ARRIVAL)
        return start_without_times(rows);
    if (!time_plan_read(plan, &context->info, &context->row, &rows->previous))
        return 0;
    if (plan->spare_clock) {
        rows->with_clock = *plan;
        rows->with_clock.columns[plan->count] = plan->spare_clock - 1;
        rows->with_clock.parts[rows->with_clock.count++] = PART_CLOCK;
        return section_has_field(section) && section->header != HEADER_GIVEN ? 0 : CLOCK_ROWS;
    }
    if (plan->spare_count && !section_label_kind(section, plan->spare_count - 1u))
        add_rival(rows, plan->spare_count - 1u, 0);
    bool is_first = !section->rows && (context->is_finished_file || section->has_rows_in_sight);
    rows->judges_margin = is_first && context->is_finished_file && section->separator &&
                          section->header == HEADER_GIVEN &&
                          margin_may_number_columns(&context->row);
    rows->judges_order = is_first && section->header == HEADER_GIVEN && section->separator &&
                         is_small(&rows->previous) && plan->columns[0] &&
                         (!plan->is_named || heads_row_of_times(section)) &&
                         !context->info.settings.time_column;
    /* A row with other cells starts a table with no header anew, and is no first row of one. */
    bool was_new =
        context->was_new && (section->header != HEADER_NONE || span_is_empty(context->info.read));
    if (is_first && (was_new || !series_info_schema(&context->info)->count))
        start_checks(rows);
    if (!context->is_finished_file)
        return rows->rival_count ? LEAST_PERIODS : rows->judges_order ? TABLE_MIN_ROWS : 0;
    if (rows->judges_parts || rows->judges_dots || small_times_are_open(rows))
        return UNNAMED_PARTS_ROWS;
    if (rows->rival_count || rows->judges_heading || judges_numbers(rows) || judges_long(rows))
        return MOST_ROWS;
    return rows->judges_share ? SHARE_LINES : 0;
}

/* The clock belongs to the dates if it tells the rows of one day apart. */
static bool follow_clock(struct first_rows *rows, bool is_same)
{
    struct written_time time;
    if (!time_plan_read(&rows->with_clock, &rows->context->info, &rows->context->row, &time))
        return false;
    rows->has_new_clock = rows->count && is_same && time.datetime.seconds != rows->last_clock;
    rows->last_clock = time.datetime.seconds;
    return rows->has_new_clock;
}

static bool has_outrun(const struct first_rows *rows, const struct rival *rival)
{
    bool is_day = !rows->previous.is_epoch && !rows->previous.datetime.has_clock;
    return !rival->is_out && rival->rises >= LEAST_RISES &&
           (is_day || (rival->last - rival->first) * rival->unit > STILL_SECONDS);
}

/* With no unit, it may count the periods of a day, and starts again on the next. */
static void follow_rival(struct first_rows *rows, struct rival *rival)
{
    struct slice cell = slice_trim(tokens_at(&rows->context->row, rival->column));
    number position = 0;
    if (rows->has_moved && rival->unit == 0) {
        rival->is_out |= !rival->has_fractions && rival->last - rival->first < LEAST_PERIODS - 1;
        return;
    }
    rival->is_out |= !cell_position(cell, &position) || (rows->count && position < rival->last) ||
                     (rows->count && position == rival->last && rival->unit == 0);
    if (rows->has_moved)
        return;
    /* Readings seldom start with a zero, as 09.30 does. */
    bool is_padded = rival->unit == 0 && cell.length > 4 && cell.text[0] == '0';
    rival->has_fractions |= whole_number(cell) < 0;
    rival->rises += rows->count ? position > rival->last : is_padded;
    rival->first = rows->count ? rival->first : position;
    rival->last = position;
}

/* True once later rows can show no more. */
static bool follow_rivals(struct first_rows *rows)
{
    bool is_open = false;
    for (size_t i = 0; !rows->are_rivals_judged && i < rows->rival_count; i++) {
        struct rival *rival = &rows->rivals[i];
        follow_rival(rows, rival);
        is_open |= !rival->is_out;
        rows->are_rivals_judged =
            !rival->is_out && rival->unit == 0 && rival->rises + 1 >= LEAST_PERIODS;
    }
    rows->are_rivals_judged |= rows->has_moved || !is_open;
    return rows->are_rivals_judged;
}

static void judge_rivals(const struct first_rows *rows)
{
    for (size_t i = 0; i < rows->rival_count; i++) {
        const struct rival *rival = &rows->rivals[i];
        if (has_outrun(rows, rival)) {
            doubt(&rows->section->plan, rival->unit != 0 ? PLAN_STANDS_STILL : PLAN_PERIOD_BESIDE,
                  rival->column);
            return;
        }
    }
}

static void follow_dots(struct first_rows *rows, const struct datetime *last,
                        const struct datetime *date)
{
    bool is_same_day = !memcmp(last->days, date->days, sizeof date->days);
    rows->new_hours += is_same_day && last->seconds / 3600 != date->seconds / 3600;
    if (!rows->judges_dots || is_same_day)
        return;
    rows->judges_dots = false;
    if (rows->new_hours >= LEAST_NEW_HOURS && date->orders & ORDER_BIT(ORDER_MDY) &&
        llabs(date->days[ORDER_MDY] - last->days[ORDER_MDY]) == 1)
        doubt(&rows->section->plan, PLAN_MONTH_FIRST, 0);
}

static bool are_few(const struct first_rows *rows, unsigned lines_left)
{
    return rows->judges_share && rows->alike < TABLE_MIN_ROWS &&
           rows->most_lines - lines_left >= SHARE_LINES;
}

/* The first column with a date or an epoch, or else the count of them. */
static size_t find_date(const struct parse_context *context)
{
    size_t column = 0;
    for (; column < context->row.count; column++) {
        struct slice cell = slice_trim(context->row.items[column].slice);
        struct datetime date = {0};
        if (time_cell_parse(&context->info, cell, &date) || datetime_add_digits(&date, cell) ||
            is_epoch_before(cell, INT64_MAX))
            break;
    }
    return column;
}

void first_rows_see(struct first_rows *rows)
{
    const struct tokens *row = &rows->context->row;
    struct time_plan *plan = &rows->section->plan;
    if (rows->alike >= TABLE_MIN_ROWS || !(rows->judges_heading || rows->judges_dates))
        return;
    size_t date = find_date(rows->context);
    struct written_time time;
    if (date < row->count) {
        if (rows->judges_dates && !plan->doubt &&
            !time_plan_read(plan, &rows->context->info, row, &time) &&
            ++rows->dated_apart == SHARE_LINES) {
            doubt(plan, PLAN_DATE_BESIDE, date);
            keep_cell(plan, row->items[date].slice);
        }
        return;
    }
    bool has_number = false;
    for (size_t i = 0; i < row->count; i++)
        has_number |= is_written_number(slice_trim(row->items[i].slice));
    rows->has_other_names |= !has_number && tokens_filled(row) > 1;
    rows->undated += rows->judges_heading && has_number && rows->has_other_names;
}

bool first_rows_add(struct first_rows *rows, unsigned lines_left)
{
    const struct time_plan *plan = &rows->section->plan;
    struct written_time time;
    if (are_few(rows, lines_left))
        return true;
    if (rows->unused.column) {
        unused_time_add(&rows->unused, rows->context);
        return !rows->unused.column;
    }
    if (rows->judges_start) {
        if (++rows->count == TABLE_MIN_ROWS && !is_epoch_cell(rows->context))
            doubt(&rows->section->plan, PLAN_START_ABOVE, 0);
        return false;
    }
    if (!time_plan_read(plan, &rows->context->info, &rows->context->row, &time)) {
        rows->odd_clocks +=
            rows->counted_clock && time_plan_counted_clock(plan, &rows->context->row);
        return false;
    }
    if (is_small(&time) && !is_small(&rows->previous))
        return false;
    const struct datetime *a = &rows->previous.datetime, *b = &time.datetime;
    bool is_same = time.time == rows->previous.time && a->seconds == b->seconds &&
                   !memcmp(a->days, b->days, sizeof a->days);
    bool had_moved = rows->has_moved;
    rows->has_moved |= !is_same;
    rows->dated += rows->judges_steps && time.is_epoch && time.time > 20 * YEAR_NANOS;
    if (rows->judges_parts)
        unnamed_parts_add(&rows->parts, &rows->context->row);
    rows->width = rows->count ? rows->width : rows->context->row.count;
    rows->starts_plainly &= rows->count + 1 == rows->most_lines - lines_left;
    rows->alike += rows->context->row.count == rows->width ||
                   (rows->starts_plainly && rows->context->row.count < rows->width && !is_same);
    if (margin_add(rows, &time, had_moved))
        return true;
    other_axis_add(&rows->axis, rows->section, rows->context, &time);
    side_tables_add(&rows->sides, rows->context, &time);
    text_readings_add(&rows->texts, rows->section, &rows->context->row);
    follow_dots(rows, a, b);
    other_dates_add(&rows->dates, rows->section, rows->context, &time);
    day_periods_add(&rows->periods, rows->context, is_same);
    rows->has_seconds |= time.time % MINUTE_NANOS != 0;
    bool is_done = plan->spare_clock ? follow_clock(rows, is_same) : follow_rivals(rows);
    if (rows->count++ && (rows->judges_order || rows->judges_steps))
        small_times_add(rows, &time);
    rows->previous = time;
    return is_done && !judges_long(rows) &&
           (!rows->judges_parts || unnamed_parts_are_judged(&rows->parts)) &&
           (!(rows->judges_share || rows->judges_heading) || rows->alike >= TABLE_MIN_ROWS) &&
           (!judges_numbers(rows) || (rows->count >= ORDER_ROWS && rows->has_moved));
}

static void judge_unused_time(const struct first_rows *rows)
{
    size_t column = unused_time_column(&rows->unused);
    if (column && rows->unused.is_likely)
        doubt(&rows->section->plan, PLAN_UNUSED_TIME, column - 1);
    else if (column)
        parse_context_note(rows->context, first_rows_line(rows),
                           "the rows got the time of their arrival; if '%.*s' is their time, set "
                           "time_column in config, and load the file into a new series",
                           SLICE_SHOWN(interner_at(&rows->section->names, column - 1)));
}

static void judge_text_readings(const struct first_rows *rows)
{
    size_t column = rows->section->plan.doubt ? 0 : text_readings_column(&rows->texts);
    if (column && rows->texts.has_millis)
        doubt(&rows->section->plan, PLAN_IN_TEXT, column - 1);
    else if (column)
        parse_context_note(rows->context, first_rows_line(rows),
                           "column %zu was stored as text; to store the readings in it, write each "
                           "line as a time and name=value pairs, or as one JSON object",
                           column);
}

int first_rows_conclude(struct first_rows *rows, unsigned lines_left)
{
    struct section *section = rows->section;
    struct time_plan *plan = &section->plan;
    if ((section->margin_rows = rows->margin)) {
        section->is_settled = section->has_times = false;
        parse_context_note(rows->context, section->top_line + section->top_lines, "passed over %s",
                           rows->judges_codes && !rows->judges_scale
                               ? "the first lines, whose code is not that of the rows"
                               : "the numbers of the columns");
        return 0;
    }
    if (rows->judges_parts && (section->clues.part_count = unnamed_parts_count(&rows->parts))) {
        section->clues.first_part = rows->parts.first;
        section->clues.has_year_day = unnamed_parts_have_year_day(&rows->parts);
        section->is_settled = false;
        return 0;
    }
    /* With too few rows to show it, the clock belongs if the series has taken the table's other
     * columns, and not this one. */
    bool takes_clock = rows->with_clock.count &&
                       (rows->has_new_clock || (section_has_field(section) && !rows->has_moved));
    if (takes_clock)
        *plan = rows->with_clock;
    plan->spare_clock = plan->spare_count = 0;
    judge_rivals(rows);
    if (!plan->doubt && other_dates_rival(&rows->dates))
        doubt(plan, PLAN_OTHER_DATE, other_dates_rival(&rows->dates) - 1);
    judge_unused_time(rows);
    if (!plan->doubt && side_tables_column(&rows->sides))
        doubt(plan, PLAN_SIDE_TABLES, side_tables_column(&rows->sides) - 1);
    if (!plan->doubt && other_axis_is_better(&rows->axis, section))
        doubt(plan, PLAN_OTHER_AXIS, rows->axis.column - 1);
    if (!plan->doubt && !takes_clock && day_periods_column(&rows->periods))
        doubt(plan, rows->periods.is_of_hours ? PLAN_MINUTES_BESIDE : PLAN_PERIOD_BESIDE,
              day_periods_column(&rows->periods) - 1);
    if (!plan->doubt && rows->odd_clocks >= TABLE_MIN_ROWS && 4 * rows->odd_clocks > rows->count)
        doubt(plan, PLAN_ODD_CLOCKS, rows->counted_clock - 1);
    judge_text_readings(rows);
    small_times_judge(rows, plan);
    /* Under a table that was refused, rows with no header are its totals or its notes. */
    bool follows_doubt = rows->judges_share && rows->context->has_doubted;
    rows->context->has_doubted |=
        plan->doubt && plan->doubt != PLAN_FEW_ROWS && rows->alike >= TABLE_MIN_ROWS;
    /* A small number is too little to make the one row among several lines. */
    bool is_alone = rows->judges_share && rows->count == 1 && is_small(&rows->previous) &&
                    rows->most_lines - lines_left > TABLE_MIN_ROWS;
    bool is_heading = rows->alike < TABLE_MIN_ROWS && rows->undated >= SHARE_LINES;
    if (!plan->doubt && (follows_doubt || is_alone || is_heading || are_few(rows, lines_left)))
        doubt(plan, PLAN_FEW_ROWS, 0);
    return takes_clock ? section_bind(section, &rows->context->info) : 0;
}
