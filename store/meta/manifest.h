/* The list of what makes up a series, apart from its log. Immutable once shared.
 *
 *   file header | frame(contents)
 *
 * It is replaced by rename, and so is its twin, which is read if the first is damaged. */
#pragma once

#include "index/partitions.h"
#include "store/disk/replace.h"
#include "store/meta/config.h"
#include "store/meta/deletion.h"
#include "store/segment/segment.h"

#define MANIFEST_NAME "manifest"
#define DERIVED_FACTS 12

enum derived_kind {
    DERIVED_ROLLUP = 1,
    DERIVED_MODEL = 2,
    DERIVED_WITHDRAWN = 3,
    DERIVED_COURSES = 4
};

/* A file worked out from rows. The store only keeps it; the code for its kind gives it meaning. */
struct derived {
    struct file *file;
    uint32_t kind;
    uint64_t owner;       /* the id of the segment that it is removed with, or 0 */
    struct span times;    /* the times it answers for */
    int64_t next_arrival; /* built from rows with arrival numbers below this */
    struct span stale;    /* covers the times whose rows were deleted or restored since */
    int64_t facts[DERIVED_FACTS];
};

/* The receipts of a series, encoded. Immutable, and shared between manifests. */
struct manifest_receipts {
    atomic_uint references;
    size_t size;
    char bytes[];
};

struct manifest {
    atomic_uint references;
    uint64_t generation; /* counts the manifests written */
    uint64_t rebuilt;    /* a random id if a repair had to start the count anew, else 0 */
    uint64_t revision;   /* in memory: changes with each deletion and undo */
    uint64_t first_log;  /* logs before this one are sealed */
    /* A lower bound, since the log may go further. Replacements made by rows below it are all in
     * `deletions`. */
    int64_t next_arrival;
    int64_t changed;
    uint64_t replaced, expired;
    struct span reclaimed; /* covers the times of expired rows that have left the disk */
    struct partition_clock partitions;
    struct config *config;
    struct segments segments;
    struct segments copies; /* reduced copies of `segments` */
    struct deletions deletions;
    struct derived *derived;
    size_t derived_count, derived_capacity;
    struct manifest_receipts *receipts; /* or NULL */
};

/* A copy to change, or with NULL an empty manifest that has no config yet. */
int manifest_draft(const struct manifest *from, struct manifest **out);
/* The same at a cost that does not grow with the deletions, which may then only be added to. */
int manifest_draft_to_add(const struct manifest *from, struct manifest **out);
struct manifest *manifest_retain(struct manifest *manifest);
/* Accepts NULL. */
void manifest_release(struct manifest *manifest);

/* Takes over the caller's reference to `config`. */
void manifest_set_config(struct manifest *draft, struct config *config);
int manifest_set_receipts(struct manifest *draft, struct slice bytes);
/* Also drops its copies and the derived files it owns. False if it is not there. */
bool manifest_remove_segment(struct manifest *draft, uint64_t id);
int manifest_add_derived(struct manifest *draft, const struct derived *derived);
void manifest_remove_derived(struct manifest *draft, size_t index);
void manifest_drop_derived_file(struct manifest *draft, const struct file *file);
/* Adds a deletion. A replacement whose id is there already extends that one instead. */
int manifest_add_deletion(struct manifest *draft, struct deletion *deletion);
/* Lowers the next_arrival of models saved while this deletion was being made, so that they count as
 * fitted before it and it gets applied to them. */
void manifest_mark_unseen(struct manifest *draft, const struct deletion *deletion);
/* Tells derived files that the rows within `times` have changed. */
void manifest_mark_stale(struct manifest *draft, struct span times);

/* Every file that it names, by an index below the count. */
size_t manifest_file_count(const struct manifest *manifest);
struct file *manifest_file(const struct manifest *manifest, size_t index);
bool manifest_names_file(const struct manifest *manifest, const char *path);
/* Opens about `most` of its files, the newest of each kind, which a writer is likeliest to replace.
 * The cached descriptor keeps a file readable after its removal. */
void manifest_pin_files(const struct manifest *manifest, size_t most);

/* The bytes of the whole file. */
void manifest_encode(const struct manifest *manifest, struct buffer *out);
/* Messages call the file `path`. */
int manifest_decode(struct reader file, struct io *io, uint64_t series, const char *path,
                    struct manifest **out);
void manifest_path(char path[IO_PATH_MAX], uint64_t series, size_t twin);
/* Reads the first twin that is sound, and leaves its bytes in `bytes`. Its config is not settled
 * yet. -ENOENT if the series has neither. */
int manifest_read(struct io *io, uint64_t series, struct buffer *bytes, struct manifest **out);
int manifest_read_twin(struct io *io, uint64_t series, size_t twin, struct buffer *bytes,
                       struct manifest **out);

/* Derived files on their way into a manifest. Holds a reference to each. All zeros is empty. */
struct derived_files {
    struct derived *items;
    size_t count, capacity;
};

int derived_files_add(struct derived_files *list, const struct derived *derived);
/* Adds them all to a manifest, with that owner. */
int derived_files_adopt(const struct derived_files *list, uint64_t owner, struct manifest *draft);
void derived_files_release(struct derived_files *list);
