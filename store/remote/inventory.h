/* The object series/ID/manifest: a series as of one push. Replacing it publishes the next.
 *
 *   u64 owner, generation, log bytes, count, stored files, count, for each leftover: name, since
 *
 * A leftover is an object that no file needs any more. It stays for a time, for readers that began
 * before that push. */
#pragma once

#include "store/remote/stored_file.h"

#define INVENTORY_KIND "INVT"

/* Compared by generation, then log_bytes. A push may not lower it, except to take over. */
struct progress {
    uint64_t generation, log_bytes;
};

struct leftover {
    char name[STORED_NAME_MAX];
    int64_t since;
};

/* All zeros stands for a series that was never pushed. */
struct inventory {
    struct buffer bytes;
    struct etag version;
    uint64_t owner;
    struct progress progress;
    struct stored_file *files; /* both lists are sorted by name */
    struct leftover *leftovers;
    size_t file_count, leftover_count;
};

/* -ENOENT, with *out all zeros, if the series was never pushed. Release *out in any case. */
int inventory_fetch(struct s3 *s3, uint64_t series, struct inventory *out);
void inventory_release(struct inventory *inventory);

/* NULL if there is none. */
const struct stored_file *inventory_file(const struct inventory *inventory, const char *name);
const struct leftover *inventory_leftover(const struct inventory *inventory, const char *name);

/* A new inventory, with its lists encoded as they grow. All zeros is empty. */
struct inventory_draft {
    struct progress progress;
    struct buffer files, leftovers;
    size_t file_count, leftover_count;
};

void draft_add_file(struct inventory_draft *draft, const struct stored_file *file);
void draft_add_leftover(struct inventory_draft *draft, const char *name, int64_t since);
void inventory_encode(const struct inventory_draft *draft, uint64_t owner, struct buffer *out);
void inventory_draft_release(struct inventory_draft *draft);

/* For qsort and bsearch over structs that start with a name. */
int compare_leading_names(const void *a, const void *b);
