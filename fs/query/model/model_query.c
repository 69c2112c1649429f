#include "fs/query/model/model_query.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fs/text/field_name.h"
#include "store/base/failure.h"
#include "store/base/workers.h"

static const char *name_of(const struct model_query *query, uint32_t field)
{
    return query_field(query->plan->query, field)->name;
}

const char *model_query_field_name(const struct model_query *query)
{
    return name_of(query, query->model->field);
}

static int refuse_unmodelled(const struct model_query *query, uint32_t field)
{
    const struct schema *schema = query->plan->query->context.schema;
    const struct policy *policy = view_policy(query->view);
    if (field_is_computed(field))
        return fail(ENOENT, "'%s' is computed, and only a stored field can have a model",
                    name_of(query, field));
    if (field == NO_FIELD || schema->fields[field].type == FIELD_TEXT)
        return fail(ENOENT,
                    "a model needs a field of numbers; set one by writing "
                    "'model.FIELD = linear BOUND' to config, and name it with fields/FIELD/");
    struct buffer words = {0};
    buffer_printf(&words, "'%s' has no model; set one with: echo 'model.", name_of(query, field));
    field_spelling(schema, field, &words);
    buffer_printf(&words, " = linear 0.05' >> config (linear or constant, then the largest error "
                          "allowed)");
    for (size_t i = 0; i < policy->model_count; i++) {
        if (policy->models[i].field == NO_FIELD)
            continue;
        buffer_printf(&words, "; or use fields/");
        field_spelling(schema, policy->models[i].field, &words);
        buffer_printf(&words, "/model/");
    }
    int status = words.failed ? -ENOMEM : fail(ENOENT, "%s", words.data);
    buffer_release(&words);
    return status;
}

static int choose_model(struct model_query *query)
{
    const struct query *path = query->plan->query;
    const struct policy *policy = view_policy(query->view);
    uint32_t field = path->test.count ? path->test.terms[0].field : path->context.main_field;
    bool names_fields = query_has(path, MODIFIER_FIELDS);
    for (size_t i = 0; names_fields && i < path->field_count; i++)
        if (path->fields[i] != field && !key_has(&policy->key, path->fields[i]))
            return fail(ENOENT, "model/ answers for one field at a time; take '%s' out of fields/",
                        name_of(query, path->fields[i]));
    /* A series' only model is meant even if it is not the main field's. The header shows which. */
    if (!names_fields && !path->test.count && policy->model_count == 1 &&
        policy->models[0].field != NO_FIELD)
        field = policy->models[0].field;
    for (size_t i = 0; field != NO_FIELD && i < policy->model_count; i++)
        if (policy->models[i].field == field)
            query->model = &policy->models[i];
    return query->model ? 0 : refuse_unmodelled(query, field);
}

static int take_condition(struct model_query *query, const struct condition *condition)
{
    for (size_t i = 0; i < condition->count; i++) {
        const struct term *term = &condition->terms[i];
        if (term->field == query->model->field && !term->text) {
            if (condition_has_alternatives(condition) || term->is_negated)
                return fail(ENOENT,
                            "model/ takes one range of '%s', with no 'or' or 'not'; ask for each "
                            "range in turn",
                            model_query_field_name(query));
            query->values.low = fmaxl(query->values.low, term->low);
            query->values.high = fminl(query->values.high, term->high);
        } else if (!key_has(query->key, term->field) || term->field == NO_FIELD) {
            return fail(ENOENT,
                        "a model keeps only its own field, '%s', and those that config gives as "
                        "key, so where/ can test no other; use when/ or range/ on the rows",
                        model_query_field_name(query));
        }
    }
    return 0;
}

int model_query_open(struct model_query *query, const struct plan *plan, struct answer *answer)
{
    *query = (struct model_query){
        .plan = plan, .answer = answer, .view = source_view(plan->source), .values = VALUES_ALL};
    if (!query->view)
        return fail(ENOENT, "only a stored series has models; ask model/ of one");
    query->key = &view_policy(query->view)->named_key;
    int status = choose_model(query);
    if (status)
        return status;
    query->shape = model_shape_of(query->model->linear, query->model->bound);
    for (size_t i = 0; !status && i < plan->query->condition_count; i++)
        status = take_condition(query, &plan->query->conditions[i]);
    return status ? status : take_condition(query, &plan->query->test);
}

void model_query_release(struct model_query *query)
{
    table_release(&query->table);
    key_set_release(&query->keys);
    free(query->key_ranks);
}

struct key_test {
    const struct model_query *query;
    struct key_value key;
};

static enum verdict judge_key(void *context, const struct term *term)
{
    const struct key_test *test = context;
    int position = key_position(test->query->key, term->field);
    struct key_value key = key_part(test->key, position < 0 ? 0 : (uint32_t)position);
    bool matches;
    if (term->text)
        matches = position >= 0 &&
                  !key_compare(key, (struct key_value){KEY_TEXT, 0, term->text, term->text_length});
    else if (term->field == test->query->model->field)
        matches = true;
    else if (term_takes_any(term))
        matches = key.kind == KEY_NUMBER || key.kind == KEY_TEXT;
    else
        matches = key.kind == KEY_NUMBER && term->low <= key.value && key.value <= term->high;
    return matches ? VERDICT_ALL : VERDICT_NONE;
}

static bool selects_key(const struct model_query *query, uint32_t key)
{
    const struct query *path = query->plan->query;
    struct key_test test = {query, key_set_get(&query->keys, key)};
    for (size_t i = 0; i < path->condition_count; i++)
        if (condition_judge(&path->conditions[i], judge_key, &test) == VERDICT_NONE)
            return false;
    return true;
}

static int compare_keys(const void *left, const void *right, void *keys)
{
    return key_compare(key_set_get(keys, *(const uint32_t *)left),
                       key_set_get(keys, *(const uint32_t *)right));
}

static int rank_keys(struct model_query *query)
{
    size_t count = key_set_count(&query->keys);
    if (count == query->ranked_keys)
        return 0;
    free(query->key_ranks);
    query->key_ranks = malloc(count * sizeof *query->key_ranks);
    uint32_t *order = malloc(count * sizeof *order);
    query->ranked_keys = query->key_ranks && order ? count : 0;
    for (uint32_t key = 0; key < query->ranked_keys; key++)
        order[key] = key;
    if (query->ranked_keys)
        qsort_r(order, count, sizeof *order, compare_keys, &query->keys);
    for (uint32_t rank = 0; rank < query->ranked_keys; rank++)
        query->key_ranks[order[rank]] = selects_key(query, order[rank]) ? (int64_t)rank : -1;
    free(order);
    return query->ranked_keys ? 0 : -ENOMEM;
}

static int64_t rank_of(const struct model_segment *segment, const void *ranks)
{
    return ((const int64_t *)ranks)[segment->key];
}

int model_query_sort_by_key(const struct model_query *query, struct segment_list *list)
{
    return segment_list_sort(list, rank_of, query->key_ranks);
}

static int receive_selected(void *context, const struct model_batch *batch)
{
    struct model_query *query = context;
    int status = rank_keys(query);
    if (status)
        return status;
    struct segment_list *segments = batch->segments;
    size_t kept = 0;
    for (size_t i = 0; i < segments->count; i++)
        if (query->key_ranks[segments->items[i].key] >= 0)
            segments->items[kept++] = segments->items[i];
    segments->count = kept;
    return query->receive(query->context, batch);
}

struct part_task {
    struct task task;
    void (*part)(void *context, size_t index);
    void *context;
    size_t index;
};

static void run_part(struct task *task)
{
    struct part_task *own = (struct part_task *)task;
    own->part(own->context, own->index);
}

static void run_parts(size_t count, void (*part)(void *context, size_t index), void *context)
{
    struct part_task tasks[MODEL_MAX_PARTS];
    for (size_t i = 1; i < count; i++) {
        tasks[i] = (struct part_task){{.run = run_part}, part, context, i};
        task_start(&tasks[i].task);
    }
    part(context, 0);
    for (size_t i = 1; i < count; i++)
        task_finish(&tasks[i].task);
}

int model_query_search(struct model_query *query, struct span times, struct value_range values,
                       batch_function *receive, void *context)
{
    struct model_search search = {
        .times = times,
        .values = values,
        .receive = receive_selected,
        .context = query,
        .keys = &query->keys,
        .cost = query->plan->cost,
        .run_parts = run_parts,
        .workers = worker_count(),
    };
    query->receive = receive;
    query->context = context;
    int status = model_search_run(query->view, query->model, &search);

    static const char *const axes[2][2] = {{"none", "value"}, {"time", "time,value"}};
    buffer_clear(&query->answer->notes);
    buffer_printf(&query->answer->notes,
                  "model_index = %s\nsegments_total = %" PRIu64 "\nsegments_read = %" PRIu64
                  "\nsegments_fresh = %" PRIu64 "\n",
                  axes[search.used_time_index][search.used_value_index], search.segments_total,
                  search.segments_read, search.segments_fresh);
    return status;
}

void model_query_head(struct model_query *query, unsigned time_digits, const char *const *columns,
                      size_t column_count, size_t time_columns)
{
    const struct plan *plan = query->plan;
    table_init(&query->table, plan->format, plan->zone, time_digits, &query->answer->spill.text);
    for (size_t i = 0; i < column_count; i++) {
        table_add_column(&query->table, columns[i], i < time_columns ? TYPE_TIME : TYPE_NUMBER);
        for (uint32_t k = 0; i + 1 == time_columns && k < query->key->count; k++)
            if (query->key->fields[k] != NO_FIELD)
                table_add_column(&query->table, name_of(query, query->key->fields[k]),
                                 type_of_field(query_field(plan->query, query->key->fields[k])));
    }
    table_head(&query->table);
}

int model_query_settle(struct model_query *query)
{
    int status = table_check_length(&query->table);
    return status ? status : spill_settle(&query->answer->spill);
}

void model_query_put_key(struct model_query *query, uint32_t key)
{
    for (uint32_t i = 0; i < query->key->count; i++) {
        if (query->key->fields[i] == NO_FIELD)
            continue;
        struct key_value value = key_part(key_set_get(&query->keys, key), i);
        if (value.kind == KEY_TEXT)
            table_put_text(&query->table, value.text, value.length);
        else
            table_put_number(&query->table, value.kind == KEY_NUMBER ? value.value : NAN);
    }
}
