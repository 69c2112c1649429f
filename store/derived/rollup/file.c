#include "store/derived/rollup/file.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "store/derived/head.h"
#include "store/disk/frame.h"

struct rollup_page *rollup_add_page(struct rollup_head *head, size_t level, struct span times)
{
    struct rollup_level *to = &head->levels[level];
    if (array_reserve(&to->pages, &to->page_capacity, to->page_count + 1, sizeof *to->pages))
        return NULL;
    struct rollup_page *page = &to->pages[to->page_count];
    *page = (struct rollup_page){times, calloc(head->field_count + 2, sizeof *page->offsets)};
    to->page_count += page->offsets != NULL;
    return page->offsets ? page : NULL;
}

void rollup_head_release(struct rollup_head *head)
{
    for (struct rollup_level *level = head->levels; level < head->levels + head->level_count;
         level++) {
        for (size_t i = 0; i < level->page_count; i++)
            free(level->pages[i].offsets);
        free(level->pages);
    }
    free(head->fields);
    *head = (struct rollup_head){0};
}

static void encode_level(const struct rollup_level *level, size_t field_count, struct buffer *out)
{
    buffer_put_varint(out, (uint64_t)level->width.count);
    buffer_put_u8(out, (uint8_t)level->width.unit);
    buffer_put_varint(out, level->page_count);
    for (const struct rollup_page *page = level->pages; page < level->pages + level->page_count;
         page++) {
        buffer_put_span(out, page->times);
        for (size_t i = 0; i < field_count + 2; i++)
            buffer_put_varint(out, page->offsets[i] - (i ? page->offsets[i - 1] : 0));
    }
}

void rollup_head_encode(const struct rollup_head *head, struct buffer *image)
{
    size_t start = frame_begin(image);
    buffer_put_varint(image, (uint32_t)(key_first_field(&head->key) + 1));
    buffer_put_varint(image, head->field_count);
    for (size_t i = 0; i < head->field_count; i++)
        buffer_put_varint(image, head->fields[i]);
    buffer_put_varint(image, head->level_count);
    for (size_t i = 0; i < head->level_count; i++)
        encode_level(&head->levels[i], head->field_count, image);
    buffer_put_varint(image, head->key.count ? head->key.count - 1 : 0);
    for (uint32_t i = 1; i < head->key.count; i++)
        buffer_put_varint(image, head->key.fields[i]);
    frame_end(image, start, 0);
    buffer_put_u32(image, (uint32_t)(image->size - start));
}

static int decode_level(struct reader *in, uint64_t file_size, struct rollup_head *head)
{
    size_t level = head->level_count++;
    struct duration *width = &head->levels[level].width;
    width->count = (int64_t)reader_varint(in);
    width->unit = reader_u8(in);
    in->failed |= width->count <= 0 || width->unit > DURATION_MONTHS;
    for (size_t pages = reader_count(in); pages && !in->failed; pages--) {
        struct rollup_page *page = rollup_add_page(head, level, reader_span(in));
        if (!page)
            return -ENOMEM;
        for (uint64_t i = 0, offset = 0; i < head->field_count + 2; i++) {
            uint64_t size = reader_varint(in);
            in->failed |= size > file_size - offset;
            page->offsets[i] = offset += size;
        }
    }
    return reader_status(in);
}

static int decode_head(struct reader in, uint64_t file_size, void *out)
{
    struct rollup_head *head = out;
    head->key = key_of_field((uint32_t)reader_varint(&in) - 1);
    head->field_count = reader_count(&in);
    if (!(head->fields = calloc(head->field_count + 1, sizeof *head->fields)))
        return -ENOMEM;
    for (size_t i = 0; i < head->field_count; i++) {
        head->fields[i] = (uint32_t)reader_varint(&in);
        in.failed |=
            head->fields[i] >= SCHEMA_MAX_FIELDS || (i && head->fields[i] <= head->fields[i - 1]);
    }
    size_t levels = reader_count(&in);
    int status = levels && levels <= POLICY_MAX_ROLLUPS ? reader_status(&in) : -EIO;
    while (!status && head->level_count < levels)
        status = decode_level(&in, file_size, head);
    /* A head of version 1 ends here. */
    for (size_t more = in.left ? reader_count(&in) : 0; more; more--)
        if (!key_add(&head->key, (uint32_t)reader_varint(&in)))
            in.failed = true;
    return status ? status : reader_status(&in);
}

static void release_head(void *head)
{
    rollup_head_release(head);
}

static const struct head_type HEAD = {ROLLUP_KIND, "the head of a rollup",
                                      sizeof(struct rollup_head), decode_head, release_head};

int rollup_head_of(struct file *file, struct scan_cost *cost, const struct rollup_head **out)
{
    return head_of(file, &HEAD, cost, (const void **)out);
}

static int compare_fields(const void *a, const void *b)
{
    uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

int rollup_find_field(const struct rollup_head *head, uint32_t field)
{
    const uint32_t *found =
        bsearch(&field, head->fields, head->field_count, sizeof field, compare_fields);
    return found ? (int)(found - head->fields) : -1;
}

bool rollup_goes_by(const struct rollup_head *head, const struct key *by)
{
    for (const uint32_t *field = by->fields; field < by->fields + by->count; field++)
        if (!key_has(&head->key, *field) &&
            (*field >= SCHEMA_MAX_FIELDS || rollup_find_field(head, *field) >= 0))
            return false;
    return true;
}

double rollup_length(struct duration width)
{
    static const double DAYS[] = {
        [DURATION_DAYS] = 1, [DURATION_WEEKS] = 7, [DURATION_MONTHS] = 30};
    double unit = width.unit == DURATION_NANOS ? 1 : DAYS[width.unit] * 86400 * NANOS_PER_SECOND;
    return (double)width.count * unit;
}

static int compare_widths(const void *a, const void *b)
{
    const struct duration *left = a, *right = b;
    if (rollup_length(*left) != rollup_length(*right))
        return rollup_length(*left) > rollup_length(*right) ? -1 : 1;
    return (int)right->unit - (int)left->unit;
}

void rollup_widths(const struct policy *policy, struct duration *widths)
{
    memcpy(widths, policy->rollups, policy->rollup_count * sizeof *widths);
    qsort(widths, policy->rollup_count, sizeof *widths, compare_widths);
}

int64_t rollup_shape(const struct policy *policy)
{
    struct duration widths[POLICY_MAX_ROLLUPS];
    const char *zone = policy->zone ? policy->zone->name : "";
    uint64_t hash = XXH3_64bits_withSeed(zone, strlen(zone), key_stamp(&policy->key));
    rollup_widths(policy, widths);
    for (size_t i = 0; i < policy->rollup_count; i++) {
        int64_t width[] = {widths[i].count, widths[i].unit};
        hash = XXH3_64bits_withSeed(width, sizeof width, hash);
    }
    return (int64_t)hash;
}

bool segment_has_rollups(const struct manifest *manifest, const struct segment *segment)
{
    int64_t shape = rollup_shape(&manifest->config->policy), count = 0;
    for (size_t i = 0; segment->file->io && i < manifest->derived_count; i++)
        if (is_current_rollup(&manifest->derived[i], segment->file->id, shape) &&
            ++count == manifest->derived[i].facts[ROLLUP_SET_SIZE])
            return true;
    return false;
}

int rollup_files_of(const struct manifest *manifest, const struct segment *segment,
                    struct derived_files *list)
{
    int64_t shape = rollup_shape(&manifest->config->policy);
    bool is_whole = segment_has_rollups(manifest, segment);
    int status = 0;
    for (size_t i = 0; !status && is_whole && i < manifest->derived_count; i++)
        if (is_current_rollup(&manifest->derived[i], segment->file->id, shape))
            status = derived_files_add(list, &manifest->derived[i]);
    return status;
}
