/* The object `catalog`: the names of every archive that pushes under one prefix.
 *
 *   u64 id of the prefix, count, for each name by path:
 *       u64 id, u64 owner, u8 kind, u8 state, mode, uid, gid, changed, path
 *
 * Names are whole paths, since each archive has ids of its own for the folders they share. */
#pragma once

#include "store/remote/s3.h"
#include "store/series/archive.h"

enum name_state {
    NAME_RESERVED, /* its first push is under way */
    NAME_SHOWN,
    NAME_HIDDEN, /* removed, though its archive may yet bring it back */
    NAME_DOOMED, /* purged from its archive at `changed`; to be deleted */
};

struct name {
    char *path;
    uint64_t id, owner;
    enum entry_kind kind;
    enum name_state state;
    uint32_t mode, uid, gid;
    int64_t changed;
};

/* All zeros is empty. */
struct names {
    uint64_t prefix_id;
    struct etag version;
    struct name *items;
    size_t count, capacity;
};

/* Replaces the list, unless it returns S3_UNCHANGED or fails. -ENOENT if nothing was pushed. */
int names_fetch(struct s3 *s3, struct names *names);
/* Writes the list if the remote's is still at names->version. Else -ESTALE. */
int names_store(struct s3 *s3, const struct names *names);
void names_release(struct names *names);

/* Copies the path. */
int names_add(struct names *names, const struct name *name);
/* By path, then by id. The rest need that order. */
void names_sort(struct names *names);
/* Equal for two lists that would be stored alike. */
uint64_t names_hash(const struct names *names);
/* The index of the first name whose path is not before those `length` bytes. */
size_t names_seek(const struct names *names, const char *path, size_t length);

/* The shown names as a local archive's catalog file. */
int names_to_catalog(const struct names *names, struct buffer *out);
