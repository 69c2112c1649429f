/* Pushing one series: its missing objects, then the inventory that names them. */
#pragma once

#include "store/disk/journal.h"
#include "store/meta/known_files.h"
#include "store/remote/inventory.h"
#include "store/remote/ledger.h"
#include "store/remote/push.h"

/* What all series of one push have in common. */
struct push {
    struct io *io;
    struct s3 *s3;
    struct ledger ledger;
    int64_t now;
    int64_t grace; /* how long leftovers stay */
    struct push_counts *counts;
};

int upload_series(struct push *push, uint64_t series, struct known_files known, bool taking_over);
/* Deletes all of a series' objects. */
int delete_series(struct push *push, uint64_t series);

int fail_foreign(const struct s3 *s3);

/* The rest is shared by upload.c and upload_journal.c. */

struct listed {
    char name[STORED_NAME_MAX];
    uint64_t size;
    bool needed;
};

struct upload {
    struct push *push;
    uint64_t series;
    struct inventory old;
    struct inventory_draft draft;
    uint64_t rebuilt;      /* as in the local manifest */
    struct listed *listed; /* the series' objects in the bucket, sorted by name */
    size_t listed_count, listed_capacity;
};

#define ANY_SIZE UINT64_MAX

/* Whether the object exists with that size. Marks it as needed if it exists at all. */
bool upload_keep(struct upload *upload, const char *path, uint64_t size);
int upload_object(struct upload *upload, const char *path, const struct buffer *contents);
int upload_journal(struct upload *upload, const struct journal *journal);
/* Reads a range of a file, replacing the contents of `out`. */
int read_stretch(struct io *io, const char *path, uint64_t offset, uint64_t size,
                 struct buffer *out);
