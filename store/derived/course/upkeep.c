#include "store/derived/course/upkeep.h"

#include "store/derived/course/file.h"
#include "store/derived/course/read.h"
#include "store/derived/course/writer.h"
#include "store/derived/demand.h"

static bool lacks_courses(const struct view *view, const struct segment *segment, const void *field)
{
    return !course_file_of(view->manifest, segment, *(const uint32_t *)field);
}

static int make_courses(struct view *alone, const void *field, struct scan_cost *cost)
{
    struct derived derived;
    struct manifest *draft;
    int status = course_file_write(alone, *(const uint32_t *)field, cost, &derived);
    if (!status && !(status = series_edit(view_series(alone), &draft)))
        status =
            series_commit(view_series(alone), draft, manifest_add_derived(draft, &derived), false);
    file_release(derived.file);
    return upkeep_result(status);
}

int courses_prepare(struct view *view, uint32_t field, struct scan_cost *cost, struct view **out)
{
    return demand_meet(view, &(struct demand){SPAN_ALL, lacks_courses, make_courses, &field}, cost,
                       out);
}

static bool is_outdated(const struct derived *derived, const struct policy *policy)
{
    return derived->kind == DERIVED_COURSES && !is_current_course_file(derived, policy);
}

/* A field that has a file in one segment gets one in each. */
static int store_step(const struct upkeep *upkeep)
{
    const struct manifest *manifest = upkeep->view->manifest;
    bool is_done[SCHEMA_MAX_FIELDS] = {0};
    int status = demand_drop_outdated(upkeep->view, is_outdated);
    for (size_t i = 0; !status && i < manifest->derived_count; i++) {
        uint32_t field = (uint32_t)manifest->derived[i].facts[COURSE_FIELD];
        if (manifest->derived[i].kind != DERIVED_COURSES ||
            field >= view_schema(upkeep->view)->count || is_done[field])
            continue;
        is_done[field] = true;
        status =
            demand_step(upkeep, &(struct demand){SPAN_ALL, lacks_courses, make_courses, &field});
    }
    return status;
}

static const struct upkeep_step STEPS[] = {{store_step, "storing courses"}, {0}};

const struct derived_ops COURSE_OPS = {
    .name = "file of courses",
    .file_kinds = 1 << DERIVED_COURSES,
    .steps_after_merging = STEPS,
};
