#include "store/segment/memory.h"

#include <stdlib.h>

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
    *run = (struct run){.file = file, .label = RUN_LABEL_PLAIN, .leaves = 1};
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

const struct block *memory_block(const struct segment *segment)
{
    const struct runs *runs = segment->file->parsed;
    return &runs->items[0].memory->block;
}

void memory_summary(const struct run *run, uint32_t field, struct summary *out)
{
    struct memory_rows *rows = run->memory;
    const struct column *column = block_find(&rows->block, field);
    if (!column) {
        *out = (struct summary){0};
        return;
    }
    size_t index = (size_t)(column - rows->block.columns);
    pthread_mutex_lock(&run->file->lock);
    if (!rows->summarized[index])
        rows->summaries[index] = describe_column(rows->rules, &rows->block, column);
    rows->summarized[index] = true;
    *out = rows->summaries[index];
    pthread_mutex_unlock(&run->file->lock);
}

void memory_rows_free(struct memory_rows *rows)
{
    if (!rows)
        return;
    block_release(&rows->block);
    free(rows->summaries);
    free(rows->summarized);
    free(rows);
}
