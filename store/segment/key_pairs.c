#include "store/segment/key_pairs.h"

#include "index/interval_tree.h"
#include "store/disk/frame.h"
#include "store/rows/recent_cells.h"
#include "store/segment/records.h"

#define TAG_BITS 16
#define FALLBACK_BITS 6
#define MAX_GROUPS (1 << FALLBACK_BITS)
/* A pair takes about 14 bytes, so all of them stay under a quarter of a byte a row. */
#define ROWS_PER_PAIR 64
#define MAX_PAIRS (BLOCK_ROWS / ROWS_PER_PAIR)

/* The order of the members is part of the format. */
enum { BLOCK_FIRST_PAIR, BLOCK_PAIR_COUNT, BLOCK_TAG_BITS, BLOCK_MEMBERS };
enum { PAIR_TAG, PAIR_FIELD, PAIR_LOW, PAIR_HIGH, PAIR_MEMBERS };

static uint16_t text_tag(const char *text, size_t length)
{
    return (uint16_t)checksum(text, length, 0);
}

static uint16_t number_tag(number value)
{
    int64_t member;
    number_to_member(value, &member);
    return (uint16_t)checksum(&member, sizeof member, 0);
}

static uint16_t row_tag(const struct column *keys, size_t row)
{
    size_t length;
    if (!column_has(keys, row))
        return 0;
    if (keys->form != COLUMN_TEXT)
        return number_tag(column_number(keys, row));
    const char *text = column_text(keys, row, &length);
    return text_tag(text, length);
}

/* The rows of a block, in groups by the low bits of their keys' tags. */
struct grouping {
    unsigned bits;
    size_t count;
    uint16_t tags[MAX_GROUPS];
    uint16_t of_row[BLOCK_ROWS];
};

/* Gives each tag a group. False if there are more than `most`. */
static bool group_exactly(struct grouping *groups, const uint16_t *tags, size_t rows, size_t most)
{
    uint8_t recent[4 * MAX_GROUPS] = {0};
    groups->bits = TAG_BITS;
    groups->count = 0;
    for (size_t row = 0; row < rows; row++) {
        uint8_t *group = &recent[tags[row] % sizeof recent];
        if (*group >= groups->count || groups->tags[*group] != tags[row]) {
            for (*group = 0; *group < groups->count && groups->tags[*group] != tags[row];)
                ++*group;
            if (*group == most)
                return false;
            groups->tags[*group] = tags[row];
            groups->count += *group == groups->count;
        }
        groups->of_row[row] = *group;
    }
    return true;
}

static void group_rows(struct grouping *groups, const struct column *keys, size_t rows, size_t most)
{
    uint16_t tags[BLOCK_ROWS];
    struct recent_cells recent = {0};
    for (size_t row = 0; row < rows; row++) {
        size_t same = recall_cell(&recent, keys, row);
        tags[row] = same < row ? tags[same] : row_tag(keys, row);
    }
    if (group_exactly(groups, tags, rows, most))
        return;
    groups->bits = 63 - (unsigned)__builtin_clzll(most);
    groups->count = (size_t)1 << groups->bits;
    for (size_t group = 0; group < groups->count; group++)
        groups->tags[group] = (uint16_t)group;
    for (size_t row = 0; row < rows; row++)
        groups->of_row[row] = tags[row] & (uint16_t)(groups->count - 1);
}

/* Each group's pair for a column of numbers, as positions. Empty where it has no values. */
static void find_pairs(const struct grouping *groups, const struct column *column, size_t rows,
                       struct span *pairs)
{
    bool is_decimal = column->form == COLUMN_DECIMAL;
    for (size_t group = 0; group < groups->count; group++)
        pairs[group] = SPAN_EMPTY;
    for (size_t row = 0; row < rows; row++) {
        if (!column_has(column, row))
            continue;
        int64_t at =
            is_decimal ? column->cells[row].scaled : value_position(column_number(column, row));
        pairs[groups->of_row[row]] = span_join(pairs[groups->of_row[row]], (struct span){at, at});
    }
    double divisor = is_decimal ? (double)POWERS_OF_TEN[column->scale] : 1;
    for (size_t group = 0; is_decimal && group < groups->count; group++)
        if (!span_is_empty(pairs[group]))
            pairs[group] = value_positions((double)pairs[group].first / divisor,
                                           (double)pairs[group].last / divisor);
}

static size_t pair_count(const struct key_pairs_draft *draft)
{
    return draft->pairs.size / (PAIR_MEMBERS * sizeof(int64_t));
}

/* A group has a record for each column of numbers in which it has values. It always has one for
 * the key, which holds zeros where the key is text or missing. */
static bool has_pair(const struct column *column, uint32_t key_field)
{
    return column->form != COLUMN_TEXT || column->field == key_field;
}

static void add_pairs(struct key_pairs_draft *draft, const struct block *block, uint32_t key_field,
                      const struct grouping *groups)
{
    for (const struct column *column = block->columns;
         column < block->columns + block->column_count; column++) {
        struct span pairs[MAX_GROUPS] = {0};
        if (!has_pair(column, key_field))
            continue;
        if (column->form != COLUMN_TEXT)
            find_pairs(groups, column, block->rows, pairs);
        for (size_t group = 0; group < groups->count; group++) {
            if (column->field == key_field && span_is_empty(pairs[group]))
                pairs[group] = (struct span){0, 0};
            int64_t record[PAIR_MEMBERS] = {groups->tags[group], column->field, pairs[group].first,
                                            pairs[group].last};
            if (!span_is_empty(pairs[group]))
                buffer_put(&draft->pairs, record, sizeof record);
        }
    }
}

int key_pairs_add(struct key_pairs_draft *draft, const struct block *block, uint32_t key_field)
{
    const struct column *keys = block_find(block, key_field);
    draft->key_field = key_field;
    size_t columns = 0;
    for (size_t i = 0; i < block->column_count; i++)
        columns += has_pair(&block->columns[i], key_field);
    size_t most = columns ? block->rows / ROWS_PER_PAIR / columns : 0;
    int64_t record[BLOCK_MEMBERS] = {(int64_t)pair_count(draft)};
    if (keys && most >= 2) {
        struct grouping groups;
        group_rows(&groups, keys, block->rows, most < MAX_GROUPS ? most : MAX_GROUPS);
        if (groups.count > 1)
            add_pairs(draft, block, key_field, &groups);
        record[BLOCK_PAIR_COUNT] = (int64_t)pair_count(draft) - record[BLOCK_FIRST_PAIR];
        record[BLOCK_TAG_BITS] = groups.bits;
    }
    buffer_put(&draft->blocks, record, sizeof record);
    return draft->pairs.failed ? -ENOMEM : buffer_status(&draft->blocks);
}

static void write_records(const struct buffer *records, unsigned members, struct buffer *image,
                          struct buffer *section)
{
    struct table table;
    table_write((const int64_t *)records->data, records->size / (members * sizeof(int64_t)),
                members, image, &table);
    table_encode(&table, section);
}

void key_pairs_write(const struct key_pairs_draft *draft, size_t leaves, struct buffer *image,
                     struct buffer *section)
{
    if (!draft->pairs.size || draft->blocks.size != leaves * BLOCK_MEMBERS * sizeof(int64_t))
        return;
    buffer_put_varint(section, draft->key_field);
    write_records(&draft->blocks, BLOCK_MEMBERS, image, section);
    write_records(&draft->pairs, PAIR_MEMBERS, image, section);
}

void key_pairs_release(struct key_pairs_draft *draft)
{
    buffer_release(&draft->blocks);
    buffer_release(&draft->pairs);
}

struct key_pairs {
    const struct file *file;
    uint32_t key_field;
    struct table blocks, pairs;
};

static int open_pairs(const struct run *run, struct reader section, struct key_pairs *out)
{
    out->file = run->file;
    out->key_field = (uint32_t)reader_varint(&section);
    table_decode(&section, BLOCK_MEMBERS, &out->blocks);
    table_decode(&section, PAIR_MEMBERS, &out->pairs);
    return section.failed ? fail_damaged(run->file->path, "the boundary pairs of its keys") : 0;
}

/* One block's pairs, and the group of keys being judged. */
struct judged_block {
    int64_t records[MAX_PAIRS][PAIR_MEMBERS];
    size_t count;
    uint32_t key_field;
    int64_t tag_mask, tag;
};

static enum verdict judge_group(void *context, const struct term *term)
{
    const struct judged_block *block = context;
    if (term->field == block->key_field && (term->text || term->low == term->high)) {
        uint16_t tag = term->text ? text_tag(term->text, term->text_length) : number_tag(term->low);
        if ((tag & block->tag_mask) != block->tag)
            return VERDICT_NONE;
    }
    if (term->text || term_takes_any(term))
        return VERDICT_SOME;
    struct span wanted = value_positions(term->low, term->high);
    for (size_t i = 0; i < block->count; i++) {
        const int64_t *pair = block->records[i];
        if (pair[PAIR_TAG] == block->tag && pair[PAIR_FIELD] == term->field)
            return span_overlaps(wanted, (struct span){pair[PAIR_LOW], pair[PAIR_HIGH]})
                       ? VERDICT_SOME
                       : VERDICT_NONE;
    }
    return VERDICT_NONE;
}

static bool group_may_match(struct judged_block *block, const struct condition *conditions,
                            size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (condition_judge(&conditions[i], judge_group, block) == VERDICT_NONE)
            return false;
    return true;
}

static int judge_leaf(const struct key_pairs *pairs, struct page_cache *pages, uint64_t leaf,
                      const struct condition *conditions, size_t condition_count, bool *excluded)
{
    int64_t place[BLOCK_MEMBERS];
    int status = table_get(&pairs->blocks, pairs->file, pages, leaf, place);
    if (status || !place[BLOCK_PAIR_COUNT])
        return status;
    if ((uint64_t)place[BLOCK_PAIR_COUNT] > MAX_PAIRS || (uint64_t)place[BLOCK_TAG_BITS] > TAG_BITS)
        return fail_damaged(pairs->file->path, "the boundary pairs of its keys");

    struct judged_block block;
    block.count = (size_t)place[BLOCK_PAIR_COUNT];
    block.key_field = pairs->key_field;
    block.tag_mask = (1 << place[BLOCK_TAG_BITS]) - 1;
    for (size_t i = 0; !status && i < block.count; i++)
        status = table_get(&pairs->pairs, pairs->file, pages, (uint64_t)place[BLOCK_FIRST_PAIR] + i,
                           block.records[i]);
    for (size_t i = 0; !status && i < block.count; i++) {
        block.tag = block.records[i][PAIR_TAG];
        if (block.records[i][PAIR_FIELD] == block.key_field &&
            group_may_match(&block, conditions, condition_count))
            return 0;
    }
    *excluded = !status;
    return status;
}

int key_pairs_exclude(const struct run *run, struct page_cache *pages, uint64_t leaf,
                      const struct condition *conditions, size_t condition_count, bool *excluded)
{
    const struct reader *section = run_section(run, SECTION_KEY_PAIRS);
    *excluded = false;
    if (!section)
        return 0;
    struct key_pairs pairs;
    int status = open_pairs(run, *section, &pairs);
    return status ? status : judge_leaf(&pairs, pages, leaf, conditions, condition_count, excluded);
}
