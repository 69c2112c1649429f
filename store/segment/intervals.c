#include "store/segment/intervals.h"

#include <stdlib.h>
#include <string.h>

#include "index/delta_intervals.h"
#include "store/disk/frame.h"
#include "store/disk/lookup.h"

#define MIN_LEAVES 64
#define LOOKBACK 4

/* The order of the members is part of the format. Each table is sorted by its first. */
enum { ENDPOINT_POSITION, ENDPOINT_LEAF, ENDPOINT_MEMBERS };
enum { ENTRY_NODE, ENTRY_LOW, ENTRY_HIGH, ENTRY_LEAF, ENTRY_MEMBERS };

struct field_index {
    uint32_t field;
    unsigned lookback;
    struct interval_tree tree;
    struct table endpoints, entries;
};

static struct span pair_of(const struct summary *summary)
{
    return summary->count ? value_positions(summary->min, summary->max) : SPAN_EMPTY;
}

static int compare_records(const void *left, const void *right)
{
    int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

static void write_sorted(struct buffer *records, unsigned members, struct buffer *image,
                         struct buffer *section)
{
    size_t record_size = members * sizeof(int64_t), count = records->size / record_size;
    if (count)
        qsort(records->data, count, record_size, compare_records);
    struct table table;
    table_write((const int64_t *)records->data, count, members, image, &table);
    table_encode(&table, section);
    image->failed |= records->failed;
    buffer_release(records);
}

static void write_field(uint32_t field, const struct span *pairs, size_t leaves,
                        struct buffer *image, struct buffer *section)
{
    struct interval_tree tree = {0};
    struct buffer endpoints = {0}, entries = {0};
    for (size_t leaf = 0; leaf < leaves; leaf++) {
        struct span parts[DELTA_MAX_PARTS];
        for (size_t i = delta_intervals(pairs, leaf, LOOKBACK, parts); i-- > 0;) {
            int64_t ends[][ENDPOINT_MEMBERS] = {{parts[i].first, (int64_t)leaf},
                                                {parts[i].last, (int64_t)leaf}};
            bool is_point = parts[i].first == parts[i].last;
            buffer_put(&endpoints, ends, is_point ? sizeof *ends : sizeof ends);
            if (is_point)
                continue;
            int64_t entry[ENTRY_MEMBERS] = {interval_tree_register(&tree, parts[i]), parts[i].first,
                                            parts[i].last, (int64_t)leaf};
            buffer_put(&entries, entry, sizeof entry);
        }
    }
    buffer_put_varint(section, field);
    buffer_put_u8(section, LOOKBACK);
    tree_encode(&tree, section);
    write_sorted(&endpoints, ENDPOINT_MEMBERS, image, section);
    write_sorted(&entries, ENTRY_MEMBERS, image, section);
}

int intervals_write(const struct run_draft *draft, struct buffer *image, struct buffer *section)
{
    if (draft->leaf_count < MIN_LEAVES)
        return 0;
    struct span *pairs = malloc(draft->leaf_count * sizeof *pairs);
    if (!pairs)
        return -ENOMEM;
    for (size_t i = 0; i < draft->column_count; i++) {
        const struct draft_column *column = &draft->columns[i];
        const struct leaf_summary *last = &column->leaves[column->count - 1];
        if (last->summary.text_bits || run_draft_is_sparse(draft, column))
            continue;
        for (size_t leaf = 0; leaf < last->leaf; leaf++)
            pairs[leaf] = SPAN_EMPTY;
        for (const struct leaf_summary *at = column->leaves; at <= last; at++)
            pairs[at->leaf] = pair_of(&at->summary);
        write_field(column->field, pairs, last->leaf + 1, image, section);
    }
    free(pairs);
    return buffer_status(section);
}

struct finder {
    const struct run *run;
    struct page_cache *pages;
    struct field_index index;
    struct span wanted;
    uint64_t first_leaf;
    uint8_t *marks;
};

static bool take_index(struct reader *section, uint32_t field, struct field_index *index)
{
    while (section->left && !section->failed) {
        index->field = (uint32_t)reader_varint(section);
        index->lookback = reader_u8(section);
        tree_decode(section, &index->tree);
        table_decode(section, ENDPOINT_MEMBERS, &index->endpoints);
        table_decode(section, ENTRY_MEMBERS, &index->entries);
        if (index->field == field)
            return !section->failed;
    }
    return false;
}

static int mark(const struct finder *finder, int64_t leaf)
{
    if ((uint64_t)leaf >= finder->run->leaves)
        return fail_damaged(finder->run->file->path, "an interval index");
    finder->marks[leaf] = 1;
    return 0;
}

/* Moves *first and *end on to the records whose first member lies in `keys`. */
static int seek_span(const struct finder *finder, const struct table *table, struct span keys,
                     uint64_t *first, uint64_t *end)
{
    int status = table_seek(table, finder->run->file, finder->pages, 0, keys.first, first);
    *end = *first;
    return status ? status
                  : table_seek(table, finder->run->file, finder->pages, 0, keys.last + 1, end);
}

static int mark_endpoints(const struct finder *finder, uint64_t first, uint64_t end)
{
    int status = 0;
    for (; !status && first < end; first++) {
        int64_t endpoint[ENDPOINT_MEMBERS];
        status =
            table_get(&finder->index.endpoints, finder->run->file, finder->pages, first, endpoint);
        if (!status)
            status = mark(finder, endpoint[ENDPOINT_LEAF]);
    }
    return status;
}

static int mark_containing(const struct finder *finder, int64_t point)
{
    const struct table *entries = &finder->index.entries;
    struct node_set path;
    interval_tree_stab(&finder->index.tree, point, &path);
    int status = 0;
    uint64_t at = 0, end;
    for (size_t i = 0; !status && i < path.scattered_count; i++) {
        status = seek_span(finder, entries, (struct span){path.scattered[i], path.scattered[i]},
                           &at, &end);
        for (; !status && at < end; at++) {
            int64_t entry[ENTRY_MEMBERS];
            status = table_get(entries, finder->run->file, finder->pages, at, entry);
            if (!status && span_holds((struct span){entry[ENTRY_LOW], entry[ENTRY_HIGH]}, point))
                status = mark(finder, entry[ENTRY_LEAF]);
        }
    }
    return status;
}

static int leaf_matches(void *context, size_t leaf)
{
    const struct finder *finder = context;
    struct summary summary;
    int status =
        run_summary(finder->run, finder->pages, (struct forest_node){finder->first_leaf + leaf, 0},
                    finder->index.field, &summary);
    if (finder->pages->cost)
        finder->pages->cost->nodes_read++;
    return status ? status : span_overlaps(pair_of(&summary), finder->wanted);
}

/* A stretch of matches may start before the query's leaves, so the first `lookback` are all
 * tested. */
static int resolve(struct finder *finder, const struct interval_query *query)
{
    uint8_t *marks = finder->marks;
    size_t count = query->end - query->first, lookback = finder->index.lookback;
    memset(marks, 0, query->first);
    memset(marks + query->end, 0, finder->run->leaves - query->end);
    if (query->first)
        memset(marks + query->first, 1, lookback < count ? lookback : count);
    finder->first_leaf = query->first;
    return delta_resolve(marks + query->first, count, finder->index.lookback, leaf_matches, finder);
}

int intervals_find(const struct run *run, struct page_cache *pages,
                   const struct interval_query *query, uint8_t *marks)
{
    const struct term *term = query->term;
    struct reader section = *run_section(run, SECTION_INTERVALS);
    struct finder finder = {.run = run, .pages = pages, .marks = marks};
    if (term->text || !take_index(&section, term->field, &finder.index))
        return section.failed ? fail_damaged(run->file->path, "an interval index") : 0;
    finder.wanted = value_positions(term->low, term->high);
    uint64_t first = 0, end;
    int status = seek_span(&finder, &finder.index.endpoints, finder.wanted, &first, &end);
    if (status || end - first > query->most_endpoints)
        return status;
    memset(marks, 0, run->leaves);
    status = mark_endpoints(&finder, first, end);
    if (!status)
        status = mark_containing(&finder, finder.wanted.first);
    if (!status)
        status = resolve(&finder, query);
    return status ? status : 1;
}
