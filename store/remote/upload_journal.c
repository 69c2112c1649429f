/* A journal grows a little between pushes, so it is sent in parts that later pushes reuse. Each
 * part is several times the size of the next, so that a reader needs few requests. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/disk/file.h"
#include "store/remote/envelope.h"
#include "store/remote/upload.h"

enum { MOST_CARRIED = 16 << 10, MOST_PART = 8 << 20, PART_RATIO = 4 };

struct cutting {
    struct upload *upload;
    const struct journal *journal;
    struct buffer parts, bytes;
    uint64_t end; /* the journal offset where the parts end */
};

static int read_on(struct cutting *cutting, uint64_t size)
{
    return read_stretch(cutting->journal->io, cutting->journal->path, cutting->end, size,
                        &cutting->bytes);
}

/* Keeps the parts of the last push for as far as the journal still has their bytes. */
static int keep_old_parts(struct cutting *cutting, struct reader old)
{
    while (old.left) {
        struct part part = part_take(&old);
        if (part.size > cutting->journal->size - cutting->end)
            break;
        int status = read_on(cutting, part.size);
        if (status || contents_hash(cutting->bytes.data, part.size) != part.hash)
            return status;
        part_put(&cutting->parts, part);
        cutting->end += part.size;
    }
    return buffer_status(&cutting->parts);
}

static void give_up_small_parts(struct cutting *cutting)
{
    struct buffer *parts = &cutting->parts;
    while (parts->size) {
        struct reader in =
            reader_over(parts->data + parts->size - sizeof(struct part), sizeof(struct part));
        uint64_t last = part_take(&in).size;
        if (last >= MOST_PART || last >= PART_RATIO * (cutting->journal->size - cutting->end))
            return;
        parts->size -= sizeof(struct part);
        cutting->end -= last;
    }
}

static int cut_new_parts(struct cutting *cutting)
{
    int status = 0;
    for (uint64_t left; !status && (left = cutting->journal->size - cutting->end);) {
        uint64_t size = left < MOST_PART ? left : MOST_PART;
        if (!(status = read_on(cutting, size)))
            part_put(&cutting->parts,
                     (struct part){size, contents_hash(cutting->bytes.data, size)});
        cutting->end += size;
    }
    return status ? status : buffer_status(&cutting->parts);
}

static int send_part(struct cutting *cutting, struct part part)
{
    char path[IO_PATH_MAX];
    numbered_path(path, cutting->upload->series, part.hash, PART_SUFFIX);
    if (upload_keep(cutting->upload, path, ANY_SIZE))
        return 0;
    struct buffer wrapped = {0};
    int status = read_on(cutting, part.size);
    if (!status && contents_hash(cutting->bytes.data, part.size) != part.hash)
        status = -ESTALE;
    if (!status && !(status = envelope_wrap(PART_KIND, &cutting->bytes, &wrapped)))
        status = upload_object(cutting->upload, path, &wrapped);
    buffer_release(&wrapped);
    return status;
}

/* Leaves what follows the parts in `bytes`. */
static int send_parts(struct cutting *cutting)
{
    int status = 0;
    cutting->end = JOURNAL_START;
    for (struct reader in = reader_over(cutting->parts.data, cutting->parts.size);
         !status && in.left;) {
        struct part part = part_take(&in);
        status = send_part(cutting, part);
        cutting->end += part.size;
    }
    return status ? status : read_on(cutting, cutting->journal->size - cutting->end);
}

int upload_journal(struct upload *upload, const struct journal *journal)
{
    struct stored_file file = {.size = journal->size};
    snprintf(file.name, sizeof file.name, "%s", strrchr(journal->path, '/') + 1);
    const struct stored_file *old = inventory_file(&upload->old, file.name);
    struct cutting cutting = {upload, journal, .end = JOURNAL_START};
    int status = old ? keep_old_parts(&cutting, old->parts) : 0;
    if (!status && journal->size - cutting.end > MOST_CARRIED) {
        give_up_small_parts(&cutting);
        status = cut_new_parts(&cutting);
    }
    struct buffer start = {0};
    journal_put_start(&start, journal);
    if (!status && !(status = send_parts(&cutting)) && !(status = buffer_status(&start))) {
        file.front = reader_over(start.data, start.size);
        file.parts = reader_over(cutting.parts.data, cutting.parts.size);
        file.back = reader_over(cutting.bytes.data, cutting.bytes.size);
        draft_add_file(&upload->draft, &file);
    }
    buffer_release(&start);
    buffer_release(&cutting.parts);
    buffer_release(&cutting.bytes);
    return status;
}
