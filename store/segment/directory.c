#include "store/segment/directory.h"

#include <stdlib.h>

#include "store/base/budget.h"
#include "store/disk/frame.h"
#include "store/rows/labels.h"
#include "store/segment/sensor_index.h"

/* The holding is put down while nothing pins the rows. */
struct cached_directory {
    struct holding holding; /* first, so that its callback finds the rows */
    pthread_mutex_t lock;
    struct block rows;
    size_t pins;
};

static size_t rows_in_page(size_t count, size_t first)
{
    return count - first < BLOCK_ROWS ? count - first : BLOCK_ROWS;
}

int directory_write(const struct block *labels, enum codec_effort effort, struct buffer *image)
{
    size_t start = frame_begin(image);
    struct buffer bytes = {0};
    int status = 0;
    for (size_t first = 0; !status && first < labels->rows; first += BLOCK_ROWS) {
        for (size_t i = 0; !status && i < labels->column_count; i++) {
            struct column page = column_from_row(&labels->columns[i], first);
            buffer_clear(&bytes);
            status = column_encode(&page, rows_in_page(labels->rows, first), effort, &bytes);
            buffer_put_sized(image, bytes.data, bytes.size);
        }
    }
    frame_end(image, start, start);
    buffer_release(&bytes);
    return status ? status : buffer_status(image);
}

static int decode_page(struct reader *in, size_t count, struct block *page)
{
    int status = block_reserve(page, count);
    for (size_t i = 0; !status && i < page->column_count; i++) {
        struct reader bytes = reader_sized(in);
        status = column_decode(bytes.next, bytes.left, count, &page->columns[i]);
    }
    page->rows = count;
    for (size_t row = 0; !status && row < count; row++)
        page->times[row] = page->arrivals[row] = 0;
    return status;
}

static int decode(const struct sensor_index *index, struct reader in, struct block *rows)
{
    struct block page = {0};
    int status = 0;
    for (uint32_t i = 0; !status && i < index->labels.count; i++)
        status = block_add_column(&page, index->labels.fields[i]) < 0 ? -ENOMEM : 0;
    while (!status && rows->rows < index->count)
        if (!(status = decode_page(&in, rows_in_page(index->count, rows->rows), &page)))
            status = block_append(rows, &page, 0, page.rows);
    block_release(&page);
    return !status && in.left ? -EIO : status;
}

static int load(const struct run *run, struct scan_cost *cost, struct block *rows)
{
    const struct sensor_index *index = run->sensors;
    struct buffer bytes = {0};
    int status =
        file_read_buffer(run->file, index->directory_offset, index->directory_size, &bytes, cost);
    if (!status) {
        struct reader whole = reader_over(bytes.data, bytes.size);
        status = name_damage(decode(index, frame_take(&whole, index->directory_offset), rows),
                             run->file->path, "its directory of sensors");
    }
    if (status)
        block_release(rows);
    buffer_release(&bytes);
    return status;
}

static size_t forget(struct holding *holding)
{
    block_release(&((struct cached_directory *)holding)->rows);
    return 0;
}

struct cached_directory *cached_directory_new(void)
{
    struct cached_directory *cached = calloc(1, sizeof *cached);
    if (cached) {
        cached->holding.shed = forget;
        pthread_mutex_init(&cached->lock, NULL);
    }
    return cached;
}

/* A scan cannot wait for others to shed, so it keeps the rows only while there is room. */
static void rest_if_unused(struct cached_directory *cached)
{
    if (cached->pins)
        return;
    if (budget_is_tight())
        forget(&cached->holding);
    holding_put_down_gently(&cached->holding, block_bytes(&cached->rows));
}

int directory_pin(const struct run *run, struct scan_cost *cost, const struct block **out)
{
    struct cached_directory *cached = run->sensors->directory;
    pthread_mutex_lock(&cached->lock);
    if (!cached->pins)
        holding_take(&cached->holding);
    int status = cached->rows.rows ? 0 : load(run, cost, &cached->rows);
    cached->pins += !status;
    rest_if_unused(cached);
    pthread_mutex_unlock(&cached->lock);
    *out = status ? NULL : &cached->rows;
    return status;
}

void directory_unpin(const struct run *run)
{
    struct cached_directory *cached = run->sensors->directory;
    pthread_mutex_lock(&cached->lock);
    cached->pins--;
    rest_if_unused(cached);
    pthread_mutex_unlock(&cached->lock);
}

const struct column *directory_text(const struct block *directory, uint32_t field)
{
    const struct column *column = block_find(directory, field);
    return column && column->form == COLUMN_TEXT ? column : NULL;
}

void cached_directory_free(struct cached_directory *cached)
{
    if (!cached)
        return;
    holding_take(&cached->holding);
    holding_put_down_gently(&cached->holding, 0);
    block_release(&cached->rows);
    pthread_mutex_destroy(&cached->lock);
    free(cached);
}
