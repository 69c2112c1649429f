/* A journal grows a little between pushes, so it is sent in parts that later pushes reuse. Each
 * part is several times the size of the next, so that a reader needs few requests. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/disk/file.h"
#include "store/remote/envelope.h"
#include "store/remote/upload.h"

enum { MOST_CARRIED = 16 << 10, MOST_PART = 8 << 20, PART_RATIO = 4 };

struct journal_split {
    struct upload *upload;
    const struct journal *journal;
    struct buffer parts, bytes;
    uint64_t end; /* the journal offset where the parts end */
};

static int read_on(struct journal_split *split, uint64_t size)
{
    return read_stretch(split->journal->io, split->journal->path, split->end, size, &split->bytes);
}

/* Keeps the parts of the last push for as far as the journal still has their bytes. */
static int keep_old_parts(struct journal_split *split, struct reader old)
{
    while (old.left) {
        struct part part = part_take(&old);
        if (part.size > split->journal->size - split->end)
            break;
        int status = read_on(split, part.size);
        if (status || contents_hash(split->bytes.data, part.size) != part.hash)
            return status;
        part_put(&split->parts, part);
        split->end += part.size;
    }
    return buffer_status(&split->parts);
}

static void give_up_small_parts(struct journal_split *split)
{
    struct buffer *parts = &split->parts;
    while (parts->size) {
        struct reader in =
            reader_over(parts->data + parts->size - sizeof(struct part), sizeof(struct part));
        uint64_t last = part_take(&in).size;
        if (last >= MOST_PART || last >= PART_RATIO * (split->journal->size - split->end))
            return;
        parts->size -= sizeof(struct part);
        split->end -= last;
    }
}

static int cut_new_parts(struct journal_split *split)
{
    int status = 0;
    for (uint64_t left; !status && (left = split->journal->size - split->end);) {
        uint64_t size = left < MOST_PART ? left : MOST_PART;
        if (!(status = read_on(split, size)))
            part_put(&split->parts, (struct part){size, contents_hash(split->bytes.data, size)});
        split->end += size;
    }
    return status ? status : buffer_status(&split->parts);
}

static int send_part(struct journal_split *split, struct part part)
{
    char path[IO_PATH_MAX];
    numbered_path(path, split->upload->series, part.hash, PART_SUFFIX);
    if (upload_keep(split->upload, path, ANY_SIZE))
        return 0;
    struct buffer wrapped = {0};
    int status = read_on(split, part.size);
    if (!status && contents_hash(split->bytes.data, part.size) != part.hash)
        status = -ESTALE;
    if (!status && !(status = envelope_wrap(PART_KIND, &split->bytes, &wrapped)))
        status = upload_object(split->upload, path, &wrapped);
    buffer_release(&wrapped);
    return status;
}

/* Leaves what follows the parts in `bytes`. */
static int send_parts(struct journal_split *split)
{
    int status = 0;
    split->end = JOURNAL_START;
    for (struct reader in = reader_over(split->parts.data, split->parts.size);
         !status && in.left;) {
        struct part part = part_take(&in);
        status = send_part(split, part);
        split->end += part.size;
    }
    return status ? status : read_on(split, split->journal->size - split->end);
}

int upload_journal(struct upload *upload, const struct journal *journal)
{
    struct stored_file file = {.size = journal->size};
    snprintf(file.name, sizeof file.name, "%s", strrchr(journal->path, '/') + 1);
    const struct stored_file *old = inventory_file(&upload->old, file.name);
    struct journal_split split = {upload, journal, .end = JOURNAL_START};
    int status = old ? keep_old_parts(&split, old->parts) : 0;
    if (!status && journal->size - split.end > MOST_CARRIED) {
        give_up_small_parts(&split);
        status = cut_new_parts(&split);
    }
    struct buffer start = {0};
    journal_put_start(&start, journal);
    if (!status && !(status = send_parts(&split)) && !(status = buffer_status(&start))) {
        file.front = reader_over(start.data, start.size);
        file.parts = reader_over(split.parts.data, split.parts.size);
        file.back = reader_over(split.bytes.data, split.bytes.size);
        draft_add_file(&upload->draft, &file);
    }
    buffer_release(&start);
    buffer_release(&split.parts);
    buffer_release(&split.bytes);
    return status;
}
