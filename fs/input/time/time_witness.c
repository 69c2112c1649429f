/* Holding a plan against other columns that may give the same time whole. */
#include "fs/input/time/time_finder.h"
#include "fs/text/written_number.h"

#define QUARTER_HOUR 900
#define MOST_LAG 2

struct witness {
    struct time_plan plan;
    int64_t seconds; /* an instant if `is_absolute`, and else on the writer's clock */
    bool is_absolute, is_epoch;
};

/* A date of three numbers is read in this order. */
static bool read_witness(const struct time_finder *finder, size_t column, unsigned order,
                         struct witness *out)
{
    struct written_time time;
    *out = (struct witness){0};
    plan_add_column(finder, &out->plan, column, PART_STAMP);
    plan_add_nanoseconds(finder, &out->plan);
    if (is_lifetime_column(finder, column) || name_is_event(interner_at(finder->names, column)) ||
        !time_plan_read(&out->plan, finder->info, finder->row, &time))
        return false;
    const struct datetime *date = &time.datetime;
    struct written_zone zone = date->zone.is_named ? date->zone : out->plan.hints.zone;
    out->is_epoch = time.is_epoch;
    out->is_absolute = time.is_epoch || (zone.is_named && !zone.rules);
    out->seconds = time.is_epoch ? time.time / NANOS_PER_SECOND
                                 : date->days[date->orders ? order : 0] * SECONDS_PER_DAY +
                                       date->seconds - zone.offset;
    return time.is_epoch ? !is_small_time(time.time)
                         : date->has_clock && (!date->orders || date->orders & ORDER_BIT(order));
}

enum testimony { SAYS_NOTHING, CONFIRMS, CORRECTS };

/* What it says of a plan that reads `local` on the writer's clock. */
static enum testimony hear_witness(struct time_finder *finder, const struct time_plan *plan,
                                   const struct datetime *date, int64_t local,
                                   const struct witness *witness)
{
    size_t column = witness->plan.columns[0];
    int64_t ahead = witness->seconds - local, slack = witness->is_absolute ? MOST_OFFSET : 0;
    bool is_named = finder->traits[column].naming >= NAMING_PARTLY;
    if (!date->has_clock)
        return (is_named || (plan->count > 1 && !witness->is_epoch)) &&
                       !gives_way(finder, column) && ahead >= -slack &&
                       ahead < SECONDS_PER_DAY + slack
                   ? CORRECTS
                   : SAYS_NOTHING;
    /* Two readings of one clock may be a moment apart. */
    int64_t lag = witness->is_epoch && finder->traits[column].naming == NAMING_EXACT ? MOST_LAG : 0;
    int64_t rest = ((ahead + lag) % QUARTER_HOUR + QUARTER_HOUR) % QUARTER_HOUR - lag;
    int64_t offset = rest - ahead;
    bool is_close = rest >= 0 && rest < (date->seconds % 60 ? 1 : 60);
    if (!(is_close ||
          (offset && rest <= lag && !time_plan_zone(plan, finder->info, date).is_named &&
           !finder->info->settings.has_zone)) ||
        offset < -slack || offset > slack ||
        (date->nanos && witness->is_epoch && witness->plan.count == 1 &&
         whole_number(cell_at(finder, column)) == witness->seconds))
        return SAYS_NOTHING;
    struct written_zone zone = time_plan_zone(plan, finder->info, date);
    int64_t instant = 0;
    if (zone.rules && time_from_seconds(witness->seconds, 0, &instant))
        zone.offset = zone_offset(zone.rules, instant, NULL);
    if (witness->is_absolute && offset != zone.offset)
        return CORRECTS;
    return plan->count > 1 && !date->nanos ? CONFIRMS : SAYS_NOTHING;
}

/* Not a reading such as 5.827000141143799. */
static bool may_be_whole_time(struct slice cell)
{
    enum { EPOCH_DIGITS = 9 };
    return cell.length > EPOCH_DIGITS &&
           (!memchr(cell.text, '.', EPOCH_DIGITS) || memchr(cell.text, ':', cell.length));
}

/* Each claims to be the instant, and they are a zone's offset apart. */
static void find_dissent(struct time_finder *finder, struct time_plan *plan,
                         const struct datetime *date)
{
    int64_t local = date->days[0] * SECONDS_PER_DAY + date->seconds;
    for (size_t i = 0; date->zone.is_named && !date->orders && i < plan->columns[0]; i++) {
        struct witness witness;
        if (finder->traits[i].naming == NAMING_EXACT && finder->traits[i].hints.says_epoch &&
            !name_has_word(name_at(finder, i), "local lst ") && !finder_has_field(finder, i) &&
            read_witness(finder, i, 0, &witness) && witness.is_epoch &&
            hear_witness(finder, plan, date, local, &witness) == CORRECTS) {
            plan->doubt = PLAN_DISAGREES;
            plan->doubt_column = (uint16_t)i;
        }
    }
}

void plan_prefer_witness(struct time_finder *finder, struct time_plan *plan,
                         const struct datetime *date)
{
    if (date->has_clock && time_plan_zone(plan, finder->info, date).is_named) {
        find_dissent(finder, plan, date);
        return;
    }
    for (size_t i = 0; i < finder->count; i++) {
        struct witness witness;
        if (time_plan_uses(plan, i) || !may_be_whole_time(cell_at(finder, i)))
            continue;
        for (unsigned order = 0; order < ORDER_COUNT; order++) {
            int64_t local = date->days[order] * SECONDS_PER_DAY + date->seconds;
            if (!(date->orders ? date->orders & ORDER_BIT(order) : !order) ||
                !read_witness(finder, i, order, &witness))
                continue;
            enum testimony testimony = hear_witness(finder, plan, date, local, &witness);
            if (testimony == CONFIRMS) {
                witness.plan.confirmed_count = plan->count;
                memcpy(witness.plan.confirmed, plan->columns, sizeof plan->columns);
            }
            if (testimony) {
                *plan = witness.plan;
                return;
            }
        }
    }
}
