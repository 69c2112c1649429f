#include "fs/query/suffix_doubt.h"

#include <stdlib.h>

#include "fs/path/words.h"
#include "fs/query/evaluate.h"
#include "fs/query/source/scope.h"
#include "store/base/failure.h"

struct suffix_doubt {
    struct query typed; /* the reading in which the suffix is a format */
    char path[];
};

/* The term that ends the verb's argument, or NULL. */
static const struct term *last_term(const struct query *query)
{
    enum verb_id verb = verb_id_of(query->verb);
    const struct condition *condition = verb == VERB_RANGE
                                            ? &query->conditions[query->condition_count - 1]
                                        : verb == VERB_WHEN ? &query->test
                                                            : NULL;
    return condition ? &condition->terms[condition->count - 1] : NULL;
}

int suffix_doubt_open(const struct path_context *context, const char *path,
                      const struct query *whole, struct suffix_doubt **out)
{
    *out = NULL;
    if (whole->format || !last_term(whole) || !path_may_keep_suffix(path))
        return 0;
    size_t size = strlen(path) + 1;
    struct suffix_doubt *doubt = malloc(sizeof *doubt + size);
    if (!doubt)
        return -ENOMEM;
    memcpy(doubt->path, path, size);
    int status = query_parse_as_format(context, path, &doubt->typed);
    if (!status) {
        *out = doubt;
        return 0;
    }
    suffix_doubt_close(doubt);
    if (status != -ENOENT)
        return status;
    failure_text(status);
    return 0;
}

/* Returns 1 if any row of the plan's source has the term's value, 0 if none, or a negative errno.
 */
static int find_value(const struct plan *plan, struct term term)
{
    term.is_negated = false;
    term.opens_alternative = false;
    const struct condition condition = {&term, 1};
    const struct scan_options options = {.unordered = true};
    struct selection selection = selection_all();
    selection.conditions = &condition;
    selection.condition_count = 1;
    struct source_scan scan = {0};
    struct scan_step step;
    int status = source_scan_open(plan->source, &selection, &options, plan->cost, &scan);
    if (!status)
        status = source_scan_next(&scan, &step);
    source_scan_close(&scan);
    return status;
}

static void note_neither(const struct suffix_doubt *doubt)
{
    struct scope *scope = query_first_stage(&doubt->typed)->context.scope;
    const char *name = doubt->typed.format->name;
    if (scope)
        origin_note(scope_origin(scope), doubt->path,
                    "no row has this text, so .%s is part of the text here, and this is CSV. For "
                    "that format, put a span before it, or @.. for all time: @...%s",
                    name, name);
}

int suffix_doubt_settle(const struct suffix_doubt *doubt, struct row_source source,
                        struct scan_cost *cost, const struct query **query)
{
    struct plan plan;
    int found = plan_make(source, *query, cost, &plan);
    if (!found && !(found = find_value(&plan, *last_term(*query)))) {
        found = find_value(&plan, *last_term(&doubt->typed));
        if (found > 0)
            *query = &doubt->typed;
        if (!found)
            note_neither(doubt);
    }
    plan_release(&plan);
    return found < 0 ? found : 0;
}

void suffix_doubt_close(struct suffix_doubt *doubt)
{
    if (doubt)
        query_release(&doubt->typed);
    free(doubt);
}
