#include "fs/query/plan/each_series.h"

#include <stdlib.h>

#include "fs/query/folder/folder_source.h"
#include "fs/query/folder/union.h"

/* Derived data is read without a scan, which would refuse them. */
static int refuse_query_clashes(const struct folder *folder, const struct plan *plan)
{
    const struct query *query = plan->query;
    struct selection read = plan->selection;
    if (query->measure_count && !query->per_field)
        read.field_count = 0;
    int status = refuse_clashes(folder, &read);
    for (size_t i = 0; !status && i < query->measure_count; i++)
        status = refuse_clash(folder, query->measures[i].field);
    for (size_t i = 0; !status && i < query->by.count; i++)
        status = refuse_clash(folder, query->by.fields[i]);
    return status;
}

static int visit_member(const struct plan *plan, struct member member, enum arrival_numbers numbers,
                        int (*visit)(void *context, const struct plan *one), void *context)
{
    struct plan one = *plan;
    struct lone_member room;
    if (numbers == OWN_NUMBERS) {
        one.selection.arrivals = numbering_own_span(&member.numbering, plan->selection.arrivals);
        member.numbering = numbering_at(0);
    }
    one.source = lone_member_source(plan->source, &member, &room);
    one.reads_rollups &= member.reads_rollups;
    return member_blame(&member, visit(context, &one));
}

int plan_each_series(const struct plan *plan, enum arrival_numbers numbers,
                     int (*visit)(void *context, const struct plan *one), void *context)
{
    const struct folder *folder = source_folder(plan->source);
    if (!folder || folder->is_lone)
        return visit(context, plan);
    int status = refuse_query_clashes(folder, plan);
    for (size_t i = 0; !status && i < folder->count; i++)
        if (member_is_chosen(&folder->members[i], &plan->selection) &&
            !(status = plan_status(plan)))
            status = visit_member(plan, folder->members[i], numbers, visit, context);
    return status;
}

struct view_choice {
    int (*choose)(const struct plan *one, struct view **out);
    struct folder *folder; /* gets the views */
    struct member *member;
    bool has_any;
};

static int choose_view(void *context, const struct plan *one)
{
    struct view_choice *choice = context;
    struct view *view = NULL;
    int status = choice->choose(one, &view);
    if (status || !view)
        return status;
    while (choice->member->path.text != source_member(one->source)->path.text)
        choice->member++;
    view_release(choice->member->view);
    choice->member->view = view;
    choice->has_any = choice->member->reads_rollups = true;
    return 0;
}

static bool has_rollups(const struct folder *folder)
{
    for (size_t i = 0; i < folder->count; i++)
        if (view_policy(folder->members[i].view)->rollup_count)
            return true;
    return false;
}

int plan_choose_rollups(struct plan *plan, int (*choose)(const struct plan *one, struct view **out))
{
    const struct folder *folder = source_folder(plan->source);
    struct view *view = NULL;
    int status = source_view(plan->source) ? choose(plan, &view) : 0;
    plan->reads_rollups = !status && view;
    if (plan->reads_rollups)
        plan_adopt_view(plan, view);
    if (!folder || !has_rollups(folder))
        return status;
    struct view_choice choice = {.choose = choose};
    if ((status = folder_borrow(folder, &choice.folder)))
        return status;
    choice.member = choice.folder->members;
    status = plan_each_series(plan, FOLDER_NUMBERS, choose_view, &choice);
    if (status || !choice.has_any) {
        folder_close(choice.folder);
        return status;
    }
    plan->reads_rollups = true;
    return plan_adopt_source(plan, folder_source(choice.folder));
}
