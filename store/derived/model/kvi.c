#include "store/derived/model/kvi.h"

#include <stdio.h>
#include <stdlib.h>

#include "store/base/failure.h"
#include "store/disk/lookup.h"

/* Fewer pages than this are not worth another thread. */
#define PAGES_PER_PART 48

/* A record of the directory, as six members. Values are positions. */
struct page_bounds {
    struct span nodes, times, values;
};

#define BOUNDS_MEMBERS 6

union bounds_record {
    struct page_bounds bounds;
    int64_t members[BOUNDS_MEMBERS];
};

static uint64_t segments_per_page(const struct kvi *kvi)
{
    unsigned record_size = kvi->segments.records.record_size;
    return TABLE_PAGE_BYTES / (record_size ? record_size : 1);
}

static struct span interval_on(enum kvi_axis axis, const struct model_segment *segment)
{
    if (axis == KVI_TIME)
        return segment_extent(segment);
    struct value_range values = segment_values(segment);
    return value_positions(values.low, values.high);
}

static int64_t node_on(const struct model_segment *segment, const void *axis)
{
    return interval_node(interval_on(*(const enum kvi_axis *)axis, segment));
}

int kvi_write(struct segment_list *list, enum kvi_axis axis, double scale,
              const uint32_t *stored_keys, struct buffer *image, struct kvi *out)
{
    *out = (struct kvi){0};
    int status = segment_list_sort(list, node_on, &axis);
    if (!status)
        status = segment_table_write(list, scale, stored_keys, image, &out->segments);
    if (status)
        return status;
    size_t per_page = segments_per_page(out), page_count = (list->count + per_page - 1) / per_page;
    union bounds_record *pages = calloc(page_count + 1, sizeof *pages);
    if (!pages)
        return -ENOMEM;
    for (size_t i = 0; i < list->count; i++) {
        struct page_bounds *page = &pages[i / per_page].bounds;
        if (i % per_page == 0)
            *page = (struct page_bounds){SPAN_EMPTY, SPAN_EMPTY, SPAN_EMPTY};
        int64_t node = interval_tree_register(&out->tree, interval_on(axis, &list->items[i]));
        page->nodes = span_join(page->nodes, (struct span){node, node});
        page->times = span_join(page->times, interval_on(KVI_TIME, &list->items[i]));
        page->values = span_join(page->values, interval_on(KVI_VALUE, &list->items[i]));
    }
    table_write((const int64_t *)pages, page_count, BOUNDS_MEMBERS, image, &out->directory);
    free(pages);
    return buffer_status(image);
}

void kvi_encode(const struct kvi *kvi, struct buffer *out)
{
    tree_encode(&kvi->tree, out);
    segment_table_encode(&kvi->segments, out);
    table_encode(&kvi->directory, out);
}

void kvi_decode(struct reader *in, struct kvi *kvi)
{
    tree_decode(in, &kvi->tree);
    segment_table_decode(in, &kvi->segments);
    table_decode(in, BOUNDS_MEMBERS, &kvi->directory);
}

int kvi_verify(const struct kvi *kvi, const struct keyed_file *from)
{
    struct segment_list segments = {0};
    int status = segment_table_load(&kvi->segments, from, &segments);
    segment_list_release(&segments);
    struct page_cache cache;
    page_cache_init(&cache, from->cost);
    union bounds_record page;
    for (uint64_t i = 0; !status && i < kvi->directory.count; i++)
        status = table_get(&kvi->directory, from->file, &cache, i, page.members);
    return status;
}

/* The pages of one index that a search must read, rising. */
struct page_plan {
    const struct kvi *kvi;
    const struct keyed_file *from;
    const struct model_search *search;
    struct span wanted[KVI_AXES];
    uint64_t *pages;
    size_t count, capacity;
    /* The indexes in `pages` of the contiguous node range of iSearch+. */
    size_t range_first, range_end;
};

enum { LAST_NODE_MEMBER = 1 };

/* Adds the pages that hold any of `nodes`, but for those whose bounds miss the search. `next` is
 * the first page not yet judged. */
static int plan_nodes(struct page_plan *plan, struct page_cache *cache, struct span nodes,
                      uint64_t *next)
{
    const struct table *directory = &plan->kvi->directory;
    const struct file *file = plan->from->file;
    int status = table_seek(directory, file, cache, LAST_NODE_MEMBER, nodes.first, next);
    for (; !status && *next < directory->count; ++*next) {
        union bounds_record page;
        status = table_get(directory, file, cache, *next, page.members);
        if (status || page.bounds.nodes.first > nodes.last)
            break;
        if (!span_overlaps(page.bounds.times, plan->wanted[KVI_TIME]) ||
            !span_overlaps(page.bounds.values, plan->wanted[KVI_VALUE]))
            continue;
        if (array_reserve(&plan->pages, &plan->capacity, plan->count + 1, sizeof *plan->pages))
            return -ENOMEM;
        plan->pages[plan->count++] = *next;
    }
    return status;
}

static int plan_pages(struct page_plan *plan, enum kvi_axis axis)
{
    struct node_set set;
    interval_tree_search(&plan->kvi->tree, plan->wanted[axis], &set);
    struct page_cache cache;
    page_cache_init(&cache, plan->from->cost);
    bool range_due = !span_is_empty(set.range);
    uint64_t next = 0;
    int status = 0;
    for (size_t i = 0; !status && (range_due || i < set.scattered_count);) {
        if (range_due && (i == set.scattered_count || set.scattered[i] > set.range.last)) {
            plan->range_first = plan->count;
            status = plan_nodes(plan, &cache, set.range, &next);
            plan->range_end = plan->count;
            range_due = false;
        } else {
            status =
                plan_nodes(plan, &cache, (struct span){set.scattered[i], set.scattered[i]}, &next);
            i++;
        }
    }
    return status;
}

/* Appends the matches in the plan's pages [first, end). */
static int read_pages(const struct page_plan *plan, size_t first, size_t end,
                      struct segment_list *out)
{
    const struct segment_table *table = &plan->kvi->segments;
    uint64_t per_page = segments_per_page(plan->kvi);
    struct page_cache cache;
    page_cache_init(&cache, plan->from->cost);
    int status = 0;
    for (size_t i = first; i < end; i++) {
        uint64_t at = plan->pages[i] * per_page, stop = at + per_page;
        for (; !status && at < stop && at < table->records.count; at++) {
            struct model_segment segment;
            status = segment_table_get(table, plan->from, &cache, at, &segment);
            if (!status && segment_meets(&segment, plan->search->times, plan->search->values))
                status = segment_list_append(out, &segment, 1);
        }
    }
    return status;
}

struct range_part {
    const struct page_plan *plan;
    size_t first, end;
    struct segment_list found;
    int status;
    char failure[FAILURE_MAX]; /* a copy, since failure_text is per thread */
};

static void read_part(void *parts, size_t index)
{
    struct range_part *part = (struct range_part *)parts + index;
    part->status = read_pages(part->plan, part->first, part->end, &part->found);
    if (part->status)
        snprintf(part->failure, sizeof part->failure, "%s", failure_text(part->status));
}

static int read_range(const struct page_plan *plan, struct segment_list *out)
{
    size_t pages = plan->range_end - plan->range_first, count = pages / PAGES_PER_PART;
    count = count < plan->search->workers ? count : plan->search->workers;
    count = count < MODEL_MAX_PARTS ? count : MODEL_MAX_PARTS;
    if (count < 2 || !plan->search->run_parts)
        return read_pages(plan, plan->range_first, plan->range_end, out);

    struct range_part parts[MODEL_MAX_PARTS];
    for (size_t i = 0; i < count; i++)
        parts[i] = (struct range_part){.plan = plan,
                                       .first = plan->range_first + pages * i / count,
                                       .end = plan->range_first + pages * (i + 1) / count};
    plan->search->run_parts(count, read_part, parts);
    int status = 0;
    for (struct range_part *part = parts; part < parts + count; part++) {
        if (!status)
            status = part->status ? fail(-part->status, "%s", part->failure)
                                  : segment_list_append(out, part->found.items, part->found.count);
        segment_list_release(&part->found);
    }
    return status;
}

static int read_plan(const struct page_plan *plan, struct segment_list *out)
{
    int status = read_pages(plan, 0, plan->range_first, out);
    if (!status)
        status = read_range(plan, out);
    return status ? status : read_pages(plan, plan->range_end, plan->count, out);
}

static uint64_t planned_segments(const struct page_plan *plan)
{
    uint64_t per_page = segments_per_page(plan->kvi), total = plan->kvi->segments.records.count;
    uint64_t end = plan->count ? (plan->pages[plan->count - 1] + 1) * per_page : 0;
    return plan->count * per_page - (end > total ? end - total : 0);
}

int kvi_search(const struct kvi indexes[KVI_AXES], const struct keyed_file *from,
               struct model_search *search, struct segment_list *out)
{
    struct page_plan by_time = {
        .kvi = &indexes[KVI_TIME],
        .from = from,
        .search = search,
        .wanted = {search->times, value_positions(search->values.low, search->values.high)},
    };
    struct page_plan by_value = by_time, *best = &by_time;
    by_value.kvi = &indexes[KVI_VALUE];

    int status = plan_pages(&by_time, KVI_TIME);
    bool limits_values = search->values.low > -INFINITY || search->values.high < INFINITY;
    if (!status && by_time.count > 0 && limits_values) {
        status = plan_pages(&by_value, KVI_VALUE);
        best = by_value.count <= by_time.count ? &by_value : &by_time;
    }
    if (!status) {
        search->segments_read += planned_segments(best);
        search->used_value_index |= best == &by_value;
        search->used_time_index |= best == &by_time;
        status = read_plan(best, out);
    }
    free(by_time.pages);
    free(by_value.pages);
    return status;
}
