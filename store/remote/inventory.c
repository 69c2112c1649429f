#include "store/remote/inventory.h"

#include <stdlib.h>
#include <string.h>

#include "store/meta/manifest.h"
#include "store/remote/envelope.h"

int compare_leading_names(const void *a, const void *b)
{
    return strcmp(a, b);
}

static int decode_files(struct reader *in, struct inventory *inventory)
{
    size_t count = reader_count(in);
    if (!(inventory->files = calloc(count + 1, sizeof *inventory->files)))
        return -ENOMEM;
    while (inventory->file_count < count)
        stored_file_decode(in, &inventory->files[inventory->file_count++]);
    qsort(inventory->files, count, sizeof *inventory->files, compare_leading_names);
    return 0;
}

static int decode_leftovers(struct reader *in, struct inventory *inventory)
{
    size_t count = reader_count(in);
    if (!(inventory->leftovers = calloc(count + 1, sizeof *inventory->leftovers)))
        return -ENOMEM;
    while (inventory->leftover_count < count) {
        struct leftover *leftover = &inventory->leftovers[inventory->leftover_count++];
        struct reader name = reader_sized(in);
        leftover->since = reader_signed(in);
        if (name.left && name.left < sizeof leftover->name)
            memcpy(leftover->name, name.next, name.left);
    }
    qsort(inventory->leftovers, count, sizeof *inventory->leftovers, compare_leading_names);
    return 0;
}

int inventory_fetch(struct s3 *s3, uint64_t series, struct inventory *out)
{
    *out = (struct inventory){0};
    char key[IO_PATH_MAX];
    series_path(key, series, MANIFEST_NAME);
    int status = envelope_get(s3, key, INVENTORY_KIND, &out->version, &out->bytes);
    struct reader in = reader_over(out->bytes.data, out->bytes.size);
    if (status)
        return status;
    out->owner = reader_u64(&in);
    out->progress.generation = reader_varint(&in);
    out->progress.log_bytes = reader_varint(&in);
    if ((status = decode_files(&in, out)) || (status = decode_leftovers(&in, out)))
        return status;
    return in.failed ? s3_fail_damaged(s3, key, "its contents") : 0;
}

void inventory_release(struct inventory *inventory)
{
    buffer_release(&inventory->bytes);
    free(inventory->files);
    free(inventory->leftovers);
    *inventory = (struct inventory){0};
}

const struct stored_file *inventory_file(const struct inventory *inventory, const char *name)
{
    return inventory->files ? bsearch(name, inventory->files, inventory->file_count,
                                      sizeof *inventory->files, compare_leading_names)
                            : NULL;
}

const struct leftover *inventory_leftover(const struct inventory *inventory, const char *name)
{
    return inventory->leftovers ? bsearch(name, inventory->leftovers, inventory->leftover_count,
                                          sizeof *inventory->leftovers, compare_leading_names)
                                : NULL;
}

void draft_add_file(struct inventory_draft *draft, const struct stored_file *file)
{
    stored_file_encode(file, &draft->files);
    draft->file_count++;
}

void draft_add_leftover(struct inventory_draft *draft, const char *name, int64_t since)
{
    buffer_put_string(&draft->leftovers, name);
    buffer_put_signed(&draft->leftovers, since);
    draft->leftover_count++;
}

void inventory_encode(const struct inventory_draft *draft, uint64_t owner, struct buffer *out)
{
    buffer_put_u64(out, owner);
    buffer_put_varint(out, draft->progress.generation);
    buffer_put_varint(out, draft->progress.log_bytes);
    buffer_put_varint(out, draft->file_count);
    buffer_put(out, draft->files.data, draft->files.size);
    buffer_put_varint(out, draft->leftover_count);
    buffer_put(out, draft->leftovers.data, draft->leftovers.size);
    out->failed |= draft->files.failed || draft->leftovers.failed;
}

void inventory_draft_release(struct inventory_draft *draft)
{
    buffer_release(&draft->files);
    buffer_release(&draft->leftovers);
    *draft = (struct inventory_draft){0};
}
