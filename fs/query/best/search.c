/* A first pass looks only at summaries. Each leaf vouches for one row as good as its best, and for
 * the others by its worst, which gives each group a cutoff. The second pass decodes the leaves that
 * reach it. A scan offers no leaf that a condition splits, so under conditions the search goes in
 * rounds instead: over ever longer spans, or down to ever worse values. */
#include "fs/query/best/search.h"

#include <stdlib.h>

#define GROWTH 8
/* A span whose leaves are this many costs little more than the block that its edge cuts. */
#define FIRST_SPAN_LEAVES 64
/* A first pass that gets more steps of rows than this, beyond its nodes, is not worth its cost. */
#define SPARE_STEPS 4

struct search {
    const struct query *query;
    const struct candidate_visitor *visitor;
    struct cutoffs cutoffs;
    uint64_t found;

    /* Of the pass under way. */
    struct plan plan;
    size_t ranked_index;
    bool is_first_pass;
    uint64_t nodes;
    int status;
};

static bool ranks_values(const struct query *query)
{
    return verb_id_of(query->verb) == VERB_TOP || verb_id_of(query->verb) == VERB_BOTTOM;
}

static bool starts_at_end(const struct query *query)
{
    return verb_id_of(query->verb) == VERB_TAIL;
}

/* It is its own inverse. */
static number rank_of_value(const struct query *query, number value)
{
    return verb_id_of(query->verb) == VERB_TOP ? -value : value;
}

/* False if the row has no value to rank. */
static inline bool rank_row(const struct search *search, const struct block *rows, size_t row,
                            struct rank *rank)
{
    int64_t flip = starts_at_end(search->query) ? -1 : 0;
    *rank = (struct rank){0, rows->times[row] ^ flip, rows->arrivals[row] ^ flip};
    if (!ranks_values(search->query))
        return true;
    const struct column *column = &rows->columns[search->ranked_index];
    rank->value = rank_of_value(search->query, column_number(column, row));
    return column_has(column, row);
}

struct node_ranks {
    uint64_t rows;
    struct rank best, worst; /* no row is better, and none worse */
    struct rank reached;     /* some row is no worse */
};

static struct node_ranks rank_node(const struct search *search, const struct node *node)
{
    const struct query *query = search->query;
    struct span times = node->extent.times;
    if (starts_at_end(query))
        times = (struct span){~times.last, ~times.first};
    struct node_ranks ranks = {node->extent.rows,
                               {0, times.first, INT64_MIN},
                               {0, times.last, INT64_MAX},
                               {0, times.first, INT64_MAX}};
    if (!ranks_values(query))
        return ranks;
    const struct summary *summary = &node->summaries[search->ranked_index];
    bool is_top = verb_id_of(query->verb) == VERB_TOP;
    ranks.rows = summary->count;
    ranks.best.value = rank_of_value(query, is_top ? summary->max : summary->min);
    ranks.worst.value = rank_of_value(query, is_top ? summary->min : summary->max);
    ranks.reached = (struct rank){ranks.best.value, times.last, INT64_MAX};
    if (!field_is_computed(query->ranked_field))
        ranks.best.time = ranks.reached.time = is_top ? summary->max_time : summary->min_time;
    return ranks;
}

static enum node_choice choose_node(void *context, const struct node *node)
{
    struct search *search = context;
    struct node_ranks ranks = rank_node(search, node);
    const struct rank *limit = &search->cutoffs.loosest;
    bool is_one_group = node_is_one_group(&search->plan, node);
    uint32_t id;
    search->nodes++;
    if (ranks.rows == 0 || search->status)
        return NODE_SKIP;
    if (is_one_group) {
        if ((search->status = cutoffs_find_node(&search->cutoffs, &search->plan, node, &id)))
            return NODE_SKIP;
        limit = &search->cutoffs.items[id].limit;
    }
    if (!rank_beats(limit, &ranks.best))
        return search->is_first_pass && is_one_group && node->is_block ? NODE_TAKE : NODE_OPEN;
    search->plan.cost->indexes |= ranks_values(search->query) ? USED_BOUNDS : USED_FOREST;
    return NODE_SKIP;
}

static int offer_node(struct search *search, const struct node *node)
{
    struct cutoffs *cutoffs = &search->cutoffs;
    struct node_ranks ranks = rank_node(search, node);
    uint32_t id;
    int status = cutoffs_find_node(cutoffs, &search->plan, node, &id);
    if (!status)
        status = cutoffs_offer(cutoffs, id, (struct witness){ranks.reached, 1});
    return status ? status
                  : cutoffs_offer(cutoffs, id, (struct witness){ranks.worst, ranks.rows - 1});
}

/* All rows are offered before any is kept, so that a block gives no more than are wanted. */
static int take_rows(struct search *search, const struct block *rows)
{
    struct cutoffs *cutoffs = &search->cutoffs;
    uint32_t ids[BLOCK_ROWS], offered[BLOCK_ROWS];
    size_t count = 0;
    struct rank rank;
    int status = cutoffs_identify(cutoffs, rows, ids);
    for (size_t i = 0; !status && i < rows->rows; i++) {
        size_t row = starts_at_end(search->query) ? rows->rows - 1 - i : i;
        if (!rank_row(search, rows, row, &rank) ||
            rank_beats(&cutoffs->items[ids[row]].limit, &rank))
            continue;
        offered[count++] = (uint32_t)row;
        status = cutoffs_offer(cutoffs, ids[row], (struct witness){rank, 1});
    }
    for (size_t i = 0; !status && !search->is_first_pass && i < count; i++) {
        rank_row(search, rows, offered[i], &rank);
        if (rank_beats(&cutoffs->items[ids[offered[i]]].limit, &rank))
            continue;
        search->found++;
        status = search->visitor->add(search->visitor->context, rows, offered[i], rank);
    }
    return status;
}

/* Sensors often differ in their values, so the bounds of each rule out more than those of all. */
static uint32_t choose_hint(const struct plan *plan)
{
    const struct key *key = source_key(plan->source);
    bool goes_by_sensor = key && !plan->query->by.count && ranks_values(plan->query);
    return goes_by_sensor ? key_first_field(key) : by_hint(plan->query);
}

/* Returns 1 if it was a first pass, and gave up. */
static int run_pass(struct search *search, const struct plan *plan, bool is_first)
{
    search->plan = *plan;
    search->plan.selection.grouped_by = choose_hint(plan);
    search->plan.selection.bucket_width =
        search->plan.selection.grouped_by == NO_FIELD ? 0 : UINT64_MAX;
    search->ranked_index = selection_find(&plan->selection, search->query->ranked_field);
    search->is_first_pass = is_first;
    search->nodes = 0;
    struct scan_options options = {.unordered = true, .choose = choose_node, .context = search};
    struct source_scan scan = {0};
    struct scan_step step;
    bool may_give_up = is_first && !search->query->by.count;
    int status =
        source_scan_open(plan->source, &search->plan.selection, &options, plan->cost, &scan);
    for (uint64_t steps = 0; !status && (status = source_scan_next(&scan, &step)) > 0;) {
        status = step.node ? offer_node(search, step.node) : take_rows(search, step.rows);
        if (!status && step.rows && may_give_up && ++steps > SPARE_STEPS + search->nodes)
            status = 1;
    }
    source_scan_close(&scan);
    return search->status ? search->status : status;
}

/* Returns as run_pass does. */
static int find_cutoffs(struct search *search, const struct plan *plan)
{
    uint32_t fields[BY_MAX_FIELDS + 1];
    struct plan narrow = *plan;
    narrow.selection.fields = fields;
    narrow.selection.field_count = 0;
    selection_include(&narrow.selection, fields, search->query->ranked_field);
    selection_include_by(&narrow.selection, fields, search->query);
    int status = run_pass(search, &narrow, true);
    cutoffs_restart(&search->cutoffs, status == 0 && search->query->by.count);
    return status;
}

static int search_whole(struct search *search, const struct plan *plan)
{
    int status = find_cutoffs(search, plan);
    return status < 0 ? status : run_pass(search, plan, false);
}

static uint64_t grown(uint64_t amount, uint64_t factor)
{
    return __builtin_mul_overflow(amount, factor, &amount) ? UINT64_MAX : amount;
}

/* ---- head/ and tail/: ever longer spans from that end ---- */

static uint64_t first_reach(const struct search *search, const struct plan *plan)
{
    uint64_t block_length =
        span_width(source_time_bounds(plan->source)) / (source_block_count(plan->source) + 1) + 1;
    uint64_t blocks = plan->query->row_count / BLOCK_ROWS;
    if (plan->query->by.count)
        return grown(block_length,
                     1 + grown(plan->query->row_count, search->cutoffs.count) / (BLOCK_ROWS / 4));
    if (!plan_is_unfiltered(plan))
        return grown(block_length / GROWTH + 1, 1 + GROWTH * blocks);
    return starts_at_end(plan->query) ? grown(block_length, FIRST_SPAN_LEAVES + 2 * blocks)
                                      : UINT64_MAX;
}

/* Leaves out the times that are past every cutoff. */
static struct span within_limits(struct search *search, struct span times)
{
    struct cutoffs *cutoffs = &search->cutoffs;
    cutoffs_tighten(cutoffs);
    bool is_one = !search->query->by.count && cutoffs->count;
    int64_t limit = is_one ? cutoffs->items->limit.time : cutoffs->loosest.time;
    return span_intersect(times, starts_at_end(search->query) ? (struct span){~limit, INT64_MAX}
                                                              : (struct span){INT64_MIN, limit});
}

/* Cuts so much off the end of `left` that the search starts from. */
static struct span take_span(const struct query *query, struct span *left, uint64_t reach)
{
    struct span taken = *left;
    if (span_width(*left) <= reach) {
        *left = SPAN_EMPTY;
    } else if (starts_at_end(query)) {
        taken.first = (int64_t)((uint64_t)left->last - reach);
        left->last = taken.first - 1;
    } else {
        taken.last = (int64_t)((uint64_t)left->first + reach);
        left->first = taken.last + 1;
    }
    return taken;
}

/* Only a first pass over all times tells which groups there are. */
static int search_spans(struct search *search, const struct plan *plan)
{
    const struct query *query = search->query;
    struct span left = span_intersect(plan->selection.times, source_time_bounds(plan->source));
    struct plan part = *plan;
    struct span *times = &part.selection.times;
    int status = query->by.count ? find_cutoffs(search, plan) : 0;
    for (uint64_t reach = first_reach(search, plan);
         !status && !span_is_empty(left = within_limits(search, left)) &&
         (query->by.count || search->found < query->row_count);
         reach = grown(reach, GROWTH)) {
        *times = take_span(query, &left, reach);
        if (!query->by.count && plan_is_unfiltered(plan) &&
            (status = find_cutoffs(search, &part)) < 0)
            break;
        *times = within_limits(search, *times);
        status = run_pass(search, &part, false);
    }
    return status;
}

/* ---- top/ and bottom/ under conditions: ever worse values ---- */

static void start_over(struct search *search, uint64_t wanted)
{
    cutoffs_release(&search->cutoffs);
    cutoffs_init(&search->cutoffs, search->query, wanted);
    search->visitor->discard(search->visitor->context);
    search->found = 0;
}

/* The rank of a value that so many rows reach, whether or not they pass the conditions. INFINITY
 * if summaries show none. */
static int find_reached_value(struct search *search, const struct plan *plan, uint64_t rows,
                              number *value)
{
    struct plan all = *plan;
    all.selection = selection_all();
    all.selection.times = plan->selection.times;
    start_over(search, rows);
    int status = find_cutoffs(search, &all);
    *value = status == 0 && search->cutoffs.count ? search->cutoffs.items->limit.value : INFINITY;
    return status < 0 ? status : 0;
}

static int search_values(struct search *search, const struct plan *plan)
{
    const struct query *query = search->query;
    size_t count = plan->selection.condition_count;
    struct condition conditions[PATH_MAX_COMPONENTS / 2 + 1];
    struct term reaching = {.field = query->ranked_field, .low = -INFINITY, .high = INFINITY};
    memcpy(conditions, plan->selection.conditions, count * sizeof *conditions);
    conditions[count] = (struct condition){&reaching, 1};
    struct plan part = *plan;
    part.selection.conditions = conditions;
    number value = -INFINITY;
    int status = 0;
    for (uint64_t rows = grown(query->row_count, 2);
         !status && value < INFINITY && search->found < query->row_count;
         rows = grown(rows, GROWTH)) {
        if ((status = find_reached_value(search, plan, rows, &value)))
            break;
        *(verb_id_of(query->verb) == VERB_TOP ? &reaching.low : &reaching.high) =
            rank_of_value(query, value);
        part.selection.condition_count = count + (value < INFINITY);
        start_over(search, query->row_count);
        status = run_pass(search, &part, false);
    }
    return status;
}

/* No summary vouches for a value of such a field, so every pass would decode what the last does. */
static bool ranks_rows_only(const struct query *query)
{
    return field_summarized_by(query->computed, query->ranked_field) == NO_FIELD;
}

int search_best_rows(const struct plan *plan, const struct candidate_visitor *visitor)
{
    const struct query *query = plan->query;
    if (query->row_count == 0 || (ranks_values(query) && query->ranked_field == NO_FIELD))
        return 0;
    struct search search = {.query = query, .visitor = visitor};
    cutoffs_init(&search.cutoffs, query, query->row_count);
    int status;
    if (!ranks_values(query))
        status = search_spans(&search, plan);
    else if (!query->by.count && ranks_rows_only(query))
        status = run_pass(&search, plan, false);
    else if (query->by.count || plan_is_unfiltered(plan))
        status = search_whole(&search, plan);
    else
        status = search_values(&search, plan);
    cutoffs_release(&search.cutoffs);
    return status;
}
