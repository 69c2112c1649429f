#include "fs/query/run/sorter.h"

#include <stdlib.h>

#include "store/base/slice.h"

#define RUN_BYTES (8 << 20)
#define FAN_IN 16

struct sort_entry {
    uint32_t offset, size;
    uint32_t key_offset, key_size;
};

static struct slice key_of(struct reader record)
{
    struct reader key = reader_sized(&record);
    return (struct slice){key.next, key.left};
}

static int compare_entries(const void *a, const void *b, void *context)
{
    const struct sort_entry *left = a, *right = b;
    const char *bytes = context;
    int order = slice_compare((struct slice){bytes + left->key_offset, left->key_size},
                              (struct slice){bytes + right->key_offset, right->key_size});
    return order ? order : (left->offset > right->offset) - (left->offset < right->offset);
}

static bool is_sorted(const struct sorter *sorter)
{
    for (size_t i = 1; i < sorter->count; i++)
        if (compare_entries(&sorter->entries[i - 1], &sorter->entries[i], sorter->bytes.data) > 0)
            return false;
    return true;
}

static int drain_memory(struct sorter *sorter, record_visitor *visit, void *context)
{
    if (!is_sorted(sorter))
        qsort_r(sorter->entries, sorter->count, sizeof *sorter->entries, compare_entries,
                sorter->bytes.data);
    int status = 0;
    for (size_t i = 0; !status && i < sorter->count; i++) {
        const struct sort_entry *entry = &sorter->entries[i];
        status = visit(context, reader_over(sorter->bytes.data + entry->offset, entry->size));
    }
    sorter->count = 0;
    buffer_clear(&sorter->bytes);
    return status;
}

static int put_record(void *context, struct reader record)
{
    struct spill *spill = context;
    size_t begun = spill_begin_record(spill);
    buffer_put(&spill->text, record.next, record.left);
    return spill_end_record(spill, begun);
}

static int end_run(struct sorted_runs *runs)
{
    if (array_reserve(&runs->ends, &runs->capacity, runs->count + 1, sizeof *runs->ends))
        return -ENOMEM;
    runs->ends[runs->count++] = spill_size(&runs->spill);
    return 0;
}

static void release_runs(struct sorted_runs *runs)
{
    spill_release(&runs->spill);
    free(runs->ends);
    *runs = (struct sorted_runs){0};
}

static int write_run(struct sorter *sorter)
{
    int status = drain_memory(sorter, put_record, &sorter->runs.spill);
    return status ? status : end_run(&sorter->runs);
}

int sorter_add(struct sorter *sorter, struct reader record)
{
    struct slice key = key_of(record);
    uint32_t offset = (uint32_t)sorter->bytes.size;
    buffer_put(&sorter->bytes, record.next, record.left);
    if (sorter->bytes.failed || array_reserve(&sorter->entries, &sorter->capacity,
                                              sorter->count + 1, sizeof *sorter->entries))
        return -ENOMEM;
    sorter->entries[sorter->count++] =
        (struct sort_entry){offset, (uint32_t)record.left,
                            offset + (uint32_t)(key.text - record.next), (uint32_t)key.length};
    return sorter->bytes.size < RUN_BYTES ? 0 : write_run(sorter);
}

struct run_reader {
    struct record_cursor cursor;
    uint64_t end;
    struct reader record;
    struct slice key;
    bool has_record;
};

static int advance(const struct spill *spill, struct run_reader *run)
{
    run->has_record = run->cursor.offset + run->cursor.used < run->end;
    int status = run->has_record ? spill_next_record(spill, &run->cursor, &run->record) : 0;
    if (status > 0)
        run->key = key_of(run->record);
    return status < 0 ? status : 0;
}

static struct run_reader *find_least(struct run_reader *readers, size_t count)
{
    struct run_reader *least = NULL;
    for (struct run_reader *run = readers; run < readers + count; run++)
        if (run->has_record && (!least || slice_compare(run->key, least->key) < 0))
            least = run;
    return least;
}

/* Merges up to FAN_IN runs, from `first` on. */
static int merge_runs(const struct sorted_runs *runs, size_t first, const struct plan *plan,
                      record_visitor *visit, void *context)
{
    struct run_reader readers[FAN_IN] = {0}, *least;
    size_t count = runs->count - first < FAN_IN ? runs->count - first : FAN_IN;
    int status = 0;
    for (size_t i = 0; !status && i < count; i++) {
        readers[i].cursor.offset = first + i > 0 ? runs->ends[first + i - 1] : 0;
        readers[i].end = runs->ends[first + i];
        status = advance(&runs->spill, &readers[i]);
    }
    while (!status && (least = find_least(readers, count)))
        if (!(status = plan_status(plan)) && !(status = visit(context, least->record)))
            status = advance(&runs->spill, least);
    for (size_t i = 0; i < count; i++)
        buffer_release(&readers[i].cursor.buffer);
    return status;
}

static int make_longer_runs(struct sorted_runs *runs, const struct plan *plan)
{
    struct sorted_runs longer = {0};
    int status = 0;
    for (size_t first = 0; !status && first < runs->count; first += FAN_IN)
        if (!(status = merge_runs(runs, first, plan, put_record, &longer.spill)))
            status = end_run(&longer);
    release_runs(runs);
    *runs = longer;
    return status;
}

int sorter_drain(struct sorter *sorter, const struct plan *plan, record_visitor *visit,
                 void *context)
{
    if (sorter->runs.count == 0)
        return drain_memory(sorter, visit, context);
    int status = write_run(sorter);
    while (!status && sorter->runs.count > FAN_IN)
        status = make_longer_runs(&sorter->runs, plan);
    if (!status)
        status = merge_runs(&sorter->runs, 0, plan, visit, context);
    release_runs(&sorter->runs);
    return status;
}

void sorter_release(struct sorter *sorter)
{
    buffer_release(&sorter->bytes);
    free(sorter->entries);
    release_runs(&sorter->runs);
}
