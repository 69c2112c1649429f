#include "store/remote/names.h"

#include <stdlib.h>
#include <string.h>

#include "store/meta/catalog.h"
#include "store/remote/cache.h"
#include "store/remote/envelope.h"

#define NAMES_KIND "NAMS"

int names_add(struct names *names, const struct name *name)
{
    struct name copy = *name;
    if (array_reserve(&names->items, &names->capacity, names->count + 1, sizeof copy) ||
        !(copy.path = strdup(name->path)))
        return -ENOMEM;
    names->items[names->count++] = copy;
    return 0;
}

void names_release(struct names *names)
{
    for (size_t i = 0; i < names->count; i++)
        free(names->items[i].path);
    free(names->items);
    *names = (struct names){0};
}

static int compare_names(const void *a, const void *b)
{
    const struct name *left = a, *right = b;
    int order = strcmp(left->path, right->path);
    return order ? order : (left->id > right->id) - (left->id < right->id);
}

void names_sort(struct names *names)
{
    if (names->count)
        qsort(names->items, names->count, sizeof *names->items, compare_names);
}

size_t names_seek(const struct names *names, const char *path, size_t length)
{
    size_t low = 0, high = names->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strncmp(names->items[middle].path, path, length) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

uint64_t names_hash(const struct names *names)
{
    uint64_t hash = 0;
    for (const struct name *name = names->items; name < names->items + names->count; name++) {
        uint64_t facts[] = {hash,       contents_hash(name->path, strlen(name->path)),
                            name->id,   name->owner,
                            name->kind, name->state,
                            name->mode, name->uid,
                            name->gid,  (uint64_t)name->changed};
        hash = contents_hash(facts, sizeof facts);
    }
    return hash;
}

static void encode_name(const struct name *name, struct buffer *out)
{
    buffer_put_u64(out, name->id);
    buffer_put_u64(out, name->owner);
    buffer_put_u8(out, (uint8_t)name->kind);
    buffer_put_u8(out, (uint8_t)name->state);
    buffer_put_varint(out, name->mode);
    buffer_put_varint(out, name->uid);
    buffer_put_varint(out, name->gid);
    buffer_put_signed(out, name->changed);
    buffer_put_string(out, name->path);
}

static bool is_sound_path(const char *path)
{
    for (;; path++) {
        size_t length = strcspn(path, "/");
        if (length > ENTRY_NAME_MAX || (length <= 2 && strspn(path, ".") == length))
            return false;
        if (!*(path += length))
            return true;
    }
}

static int decode_name(struct reader *in, struct names *names)
{
    struct name name = {.id = reader_u64(in)};
    name.owner = reader_u64(in);
    name.kind = (enum entry_kind)reader_u8(in);
    name.state = (enum name_state)reader_u8(in);
    name.mode = (uint32_t)reader_varint(in);
    name.uid = (uint32_t)reader_varint(in);
    name.gid = (uint32_t)reader_varint(in);
    name.changed = reader_signed(in);
    int status = reader_string(in, &name.path);
    if (status)
        return status;
    bool sound = name.id > ROOT_ID && name.id <= INT64_MAX && name.kind <= ENTRY_SERIES &&
                 name.state <= NAME_DOOMED && is_sound_path(name.path);
    status = sound ? names_add(names, &name) : -EIO;
    free(name.path);
    return status;
}

int names_fetch(struct s3 *s3, struct names *names)
{
    struct names fresh = {.version = names->version};
    struct buffer bytes = {0};
    int status = envelope_get(s3, CATALOG_NAME, NAMES_KIND, &fresh.version, &bytes);
    struct reader in = reader_over(bytes.data, bytes.size);
    if (!status) {
        fresh.prefix_id = reader_u64(&in);
        for (size_t left = reader_count(&in); !status && left; left--)
            status = decode_name(&in, &fresh);
        if (status == -EIO || (!status && in.failed))
            status = s3_fail_damaged(s3, CATALOG_NAME, "its contents");
    }
    buffer_release(&bytes);
    names_sort(&fresh);
    names_release(status ? &fresh : names);
    if (!status)
        *names = fresh;
    return status;
}

int names_store(struct s3 *s3, const struct names *names)
{
    struct buffer bytes = {0};
    buffer_put_u64(&bytes, names->prefix_id);
    buffer_put_varint(&bytes, names->count);
    for (size_t i = 0; i < names->count; i++)
        encode_name(&names->items[i], &bytes);
    int status = envelope_put(s3, CATALOG_NAME, NAMES_KIND, &bytes, &names->version);
    buffer_release(&bytes);
    return status;
}
