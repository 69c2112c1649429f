#include "fs/input/time/unnamed_epoch.h"

#include "fs/input/cells/words.h"
#include "fs/text/written_number.h"

#define EPOCH_OF_2001 1000000000
#define SECONDS_AHEAD (366 * SECONDS_PER_DAY)

static const char AMOUNT_WORDS[] =
    "id uid serial sn no nr number code crc hash byte bytes octets bits size mem memory ram heap "
    "swap disk free used available total count counter sum rx tx sent packets freq frequency hz "
    "energy wh volume pulses ticks uptime duration value impulses imei phone chip chipid mac addr "
    "address node cpu gpu arm core boot ";
static const char HINT_WORDS[] =
    "tst lu tm tms unix clock millis recorded logged measured sampled observed received captured "
    "reported updated seen gmt utc ";

bool is_epoch_before(struct slice cell, int64_t end_seconds)
{
    struct slice rest = cell, digits = take_digits(&rest, SIZE_MAX);
    if (digits.length < 10 || digits.length > 19 || digits.length % 3 != 1 ||
        !is_written_number(cell))
        return false;
    int64_t seconds = whole_number(slice_before(digits, 10));
    return seconds >= EPOCH_OF_2001 && seconds < end_seconds;
}

/* As a rate of 1.2 GHz is. */
static bool is_round(struct slice digits)
{
    return slice_is(slice_from(digits, 3), "0000000");
}

static bool is_field(const struct series_info *info, struct slice name)
{
    const struct schema *schema = series_info_schema(info);
    for (size_t i = 0; i < schema->count; i++)
        if (slice_is(name, schema->fields[i].name))
            return true;
    return false;
}

size_t unnamed_epoch_find(const struct series_info *info, const struct interner *names,
                          const struct tokens *row)
{
    for (size_t i = 0; i < names->count; i++)
        if (is_epoch_before(tokens_at(row, i), info->now / NANOS_PER_SECOND + SECONDS_AHEAD) &&
            !is_round(tokens_at(row, i)) && !name_has_word(interner_at(names, i), AMOUNT_WORDS) &&
            !is_field(info, interner_at(names, i)))
            return i;
    return NO_EPOCH;
}

int unnamed_epoch_plan(const struct series_info *info, const struct interner *names,
                       const struct tokens *row, struct time_plan *plan)
{
    size_t column = unnamed_epoch_find(info, names, row);
    if (column == NO_EPOCH)
        return 0;
    struct slice name = interner_at(names, column);
    if (!name_has_word(name, HINT_WORDS))
        return refuse(
            "no key names the time, but '%.*s' looks like an epoch; set time_column = %.*s "
            "in config if it is the time, or else time_column = none",
            SLICE_SHOWN(name), SLICE_SHOWN(name));
    *plan = (struct time_plan){TIME_COLUMNS, 1, {(uint16_t)column}, .parts = {PART_STAMP}};
    return 0;
}
