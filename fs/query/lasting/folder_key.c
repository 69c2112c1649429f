#include "fs/query/lasting/folder_key.h"

#include "fs/query/folder/folder_source.h"
#include "store/base/failure.h"

int field_varies(struct row_source rows, uint32_t field, struct scan_cost *cost)
{
    struct term term = {.field = field, .low = -INFINITY, .high = INFINITY};
    struct selection selection = selection_all();
    selection.conditions = &(struct condition){&term, 1};
    selection.condition_count = selection.field_count = 1;
    selection.fields = &field;
    const struct scan_options options = {.unordered = true};
    struct source_scan any = {0}, other = {0};
    struct scan_step step;
    int status = source_scan_open(rows, &selection, &options, cost, &any);
    if (!status && (status = source_scan_next(&any, &step)) > 0) {
        const struct column *column = step.rows->columns;
        struct term unlike = {.field = field, .is_negated = true};
        if (column->form == COLUMN_TEXT)
            unlike.text = column_text(column, 0, &unlike.text_length);
        else
            unlike.low = unlike.high = column_number(column, 0);
        selection.conditions = &(struct condition){&unlike, 1};
        if (!(status = source_scan_open(rows, &selection, &options, cost, &other)))
            status = source_scan_next(&other, &step);
        source_scan_close(&other);
    }
    source_scan_close(&any);
    return status;
}

/* Returns 1 if the rows differ in the field, or in whether they have it. */
static int field_splits(struct row_source rows, uint32_t field, struct scan_cost *cost)
{
    struct selection all = selection_all();
    all.fields = &field;
    all.field_count = 1;
    struct extent extent;
    struct summary summary;
    int status = source_summarize(rows, &all, 0, cost, &extent, &summary);
    if (status || !summary.count)
        return status;
    return summary.count < extent.rows ? 1 : field_varies(rows, field, cost);
}

static int check_member_key(void *folder_key, const struct plan *one)
{
    const struct key *key = folder_key, *own = source_key(one->source);
    for (uint32_t i = 0; i < key->count; i++) {
        uint32_t field = key->fields[i];
        int status = key_has(own, field) ? 0 : field_splits(one->source, field, one->cost);
        if (status > 0)
            return fail(ENOENT,
                        "'%.100s' varies, and names sensors in other series of the folder but not "
                        "in this one. Add it to this one's key, or ask this series apart",
                        query_field(one->query, field)->name);
        if (status)
            return status;
    }
    return 0;
}

int require_whole_sensors(const struct plan *plan, struct key fields)
{
    if (!source_folder(plan->source))
        return 0;
    if (!source_key(plan->source))
        return fail(ENOENT, "the keys of these series have too many fields between them for "
                            "with/, ago/ and rolling/. Ask a smaller folder");
    return plan_each_series(plan, OWN_NUMBERS, check_member_key, &fields);
}
