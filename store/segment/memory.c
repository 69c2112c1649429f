#include "store/segment/memory.h"

#include <stdlib.h>
#include <string.h>

#include "store/base/budget.h"
#include "store/base/parking.h"
#include "store/segment/packed.h"

/* Guarded by the file's lock. The holding is put down while the rows are retired and unpinned. */
struct memory_rows {
    struct holding holding; /* first, so that its callback finds the rows */
    struct block block;     /* empty while they are packed away */
    struct buffer packed;
    struct parked parked; /* in place of `packed` */
    size_t pins;
    bool is_retired;
    const struct text_rules *rules;
    struct summary *summaries; /* one a column, worked out when first asked for */
    bool *summarized;
};

static size_t bytes_held(const struct memory_rows *rows)
{
    return block_bytes(&rows->block) + parkable_bytes(&rows->packed);
}

static size_t pack_away(struct holding *holding)
{
    struct memory_rows *rows = (struct memory_rows *)holding;
    if (rows->block.rows && packed_encode(&rows->block, CODEC_FAST, &rows->packed)) {
        buffer_release(&rows->packed);
        return bytes_held(rows);
    }
    /* Columns with no values will not come back, so the others may move. */
    memset(rows->summarized, 0, rows->block.column_count * sizeof *rows->summarized);
    block_release(&rows->block);
    park(&rows->packed, &rows->parked);
    return bytes_held(rows);
}

static int bring_back(struct memory_rows *rows)
{
    int status = unpark(&rows->packed, &rows->parked);
    struct reader in = reader_over(rows->packed.data, rows->packed.size);
    if (status || (status = packed_decode(&in, &rows->block)))
        block_release(&rows->block);
    else
        buffer_release(&rows->packed);
    return status;
}

/* On failure too, releasing the file frees what was allocated. */
static int attach_run(struct file *file, size_t column_count, struct run **out)
{
    struct runs *runs = calloc(1, sizeof *runs);
    if (!runs)
        return -ENOMEM;
    file->free_parsed = runs_free;
    file->parsed = runs;
    struct run *run = *out = runs->items = calloc(1, sizeof *run);
    if (!run)
        return -ENOMEM;
    runs->count = 1;
    *run = (struct run){.file = file, .ranks = RANKS_ALL, .leaves = 1};
    run->roots = calloc(1, sizeof *run->roots);
    run->memory = calloc(1, sizeof *run->memory);
    if (!run->roots || !run->memory)
        return -ENOMEM;
    run->memory->summaries = calloc(column_count + 1, sizeof *run->memory->summaries);
    run->memory->summarized = calloc(column_count + 1, sizeof *run->memory->summarized);
    return run->memory->summaries && run->memory->summarized ? 0 : -ENOMEM;
}

int memory_segment(struct describer describer, struct block *block, struct segment *out)
{
    struct file *file = file_new(NULL, 0, 0, NULL, block_bytes(block));
    struct run *run;
    int status = file ? attach_run(file, block->column_count, &run) : -ENOMEM;
    if (!status)
        status = block_sort(block);
    if (status) {
        file_release(file);
        return status;
    }
    run->roots[0] = describe_rows(describer, block);
    run->memory->holding.shed = pack_away;
    run->memory->rules = describer.rules;
    run->memory->block = *block;
    *block = (struct block){0};
    *out = (struct segment){
        .file = file,
        .extent = run->roots[0],
        .blocks = 1,
        .expiry_rule = expiry_rule(describer.policy->lifetime_field, describer.policy->zone),
        .ranks = RANKS_ALL,
    };
    return 0;
}

static void rest_if_unused(struct memory_rows *rows)
{
    if (rows->is_retired && !rows->pins)
        holding_put_down_gently(&rows->holding, bytes_held(rows));
}

void memory_segment_retire(const struct segment *segment)
{
    const struct runs *runs = segment->file->parsed;
    struct memory_rows *rows = runs->items[0].memory;
    pthread_mutex_lock(&segment->file->lock);
    rows->is_retired = true;
    rest_if_unused(rows);
    pthread_mutex_unlock(&segment->file->lock);
}

int memory_pin(const struct run *run, const struct block **out)
{
    struct memory_rows *rows = run->memory;
    pthread_mutex_lock(&run->file->lock);
    if (!rows->pins)
        holding_take(&rows->holding);
    int status = rows->block.rows ? 0 : bring_back(rows);
    rows->pins += !status;
    rest_if_unused(rows);
    pthread_mutex_unlock(&run->file->lock);
    *out = status ? NULL : &rows->block;
    return status;
}

void memory_unpin(const struct run *run)
{
    pthread_mutex_lock(&run->file->lock);
    run->memory->pins--;
    rest_if_unused(run->memory);
    pthread_mutex_unlock(&run->file->lock);
}

int memory_summary(const struct run *run, uint32_t field, struct summary *out)
{
    struct memory_rows *rows = run->memory;
    const struct block *block;
    int status = memory_pin(run, &block);
    if (status)
        return status;
    const struct column *column = block_find(block, field);
    *out = (struct summary){0};
    if (column) {
        size_t index = (size_t)(column - block->columns);
        pthread_mutex_lock(&run->file->lock);
        if (!rows->summarized[index])
            rows->summaries[index] = describe_column(rows->rules, block, column);
        rows->summarized[index] = true;
        *out = rows->summaries[index];
        pthread_mutex_unlock(&run->file->lock);
    }
    memory_unpin(run);
    return 0;
}

void memory_rows_free(struct memory_rows *rows)
{
    if (!rows)
        return;
    holding_take(&rows->holding);
    holding_put_down_gently(&rows->holding, 0);
    parked_release(&rows->parked);
    buffer_release(&rows->packed);
    block_release(&rows->block);
    free(rows->summaries);
    free(rows->summarized);
    free(rows);
}
