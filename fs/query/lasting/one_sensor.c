#include "fs/query/lasting/one_sensor.h"

#include "fs/query/lasting/field_reader.h"
#include "fs/query/plan/each_series.h"
#include "fs/query/source/series_source.h"
#include "store/base/failure.h"

struct variation {
    bool has_value;
    number value;
};

enum { VARIES = -EEXIST }; /* ends the reading */

static int compare_course(void *context, struct slice sensor, struct slice label,
                          const struct course *course)
{
    (void)sensor;
    (void)label;
    struct variation *seen = context;
    struct point ends[COURSE_ENDS];
    for (size_t i = 0, count = course_ends(course, ends); i < count; i++) {
        if (seen->has_value && ends[i].value != seen->value)
            return VARIES;
        *seen = (struct variation){true, ends[i].value};
    }
    return course->changes ? VARIES : 0;
}

/* Two bits show two texts. But two texts may share a bit, so with one, the courses decide. */
static int check_field(const struct lasting_plan *all, uint32_t field)
{
    const struct plan *plan = all->plan;
    struct selection selection = selection_all();
    selection.fields = &field;
    selection.field_count = 1;
    struct extent extent;
    struct summary summary;
    int status =
        source_summarize(plan->source, &selection, SUMMARY_BOUNDS, plan->cost, &extent, &summary);
    if (status || __builtin_popcountll(summary.text_bits) > 1)
        return status ? status : VARIES;
    struct field_reader reader;
    struct variation seen = {0};
    if (!(status = field_reader_open(all, field, &reader)))
        status = read_in_any_order(&reader, SPAN_ALL, SPAN_ALL, compare_course, &seen);
    field_reader_close(&reader);
    return status;
}

static int check_source(const struct plan *plan)
{
    const struct schema *schema = plan->query->context.schema;
    if (source_key(plan->source))
        return 0;
    /* An empty span leaves no bucket for a rollup to suit. */
    struct plan whole = *plan;
    whole.selection = selection_all();
    whole.selection.times = SPAN_EMPTY;
    const struct lasting_plan all = {.plan = &whole, .is_one_sensor = true, .time_part = NO_FIELD};
    for (uint32_t field = 0; field < schema->count; field++) {
        int status = schema->fields[field].type == FIELD_TEXT ? check_field(&all, field) : 0;
        const char *name = schema->fields[field].name;
        if (status == VARIES)
            return fail(ENOENT,
                        "the text of '%.100s' varies, so these may be the rows of several sensors, "
                        "which have to be followed apart. Write 'key = %.100s' to config if it "
                        "names the sensor, or 'key = single' if there is only one",
                        name, name);
        if (status)
            return status;
    }
    return 0;
}

static int check_series(void *context, const struct plan *plan)
{
    (void)context;
    const struct member *member = source_member(plan->source);
    if (!member)
        return check_source(plan);
    if (view_policy(member->view)->key.count == KEY_MAX_FIELDS)
        return fail(ENOENT, "its key leaves no room for the series' name. Ask that series apart");
    const struct query query = {.context = path_context_of(member->view),
                                .modifiers = plan->query->modifiers &
                                             (1u << MODIFIER_RAW | 1u << MODIFIER_LIVE)};
    struct plan own = *plan;
    own.source = series_source(member->view);
    own.query = &query;
    return check_source(&own);
}

int require_known_sensors(const struct plan *plan)
{
    return plan_each_series(plan, OWN_NUMBERS, check_series, NULL);
}
