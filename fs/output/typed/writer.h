/* Writing a file of a typed format. Group writers make parcels of rows, on any threads, and the
 * file takes those in order. The same rows give the same bytes. */
#pragma once

#include "fs/output/typed/operations.h"

/* A group ends with the row that takes its cells_weight to this. */
#define GROUP_WEIGHT ((size_t)8 << 20)

/* How many rows a group should have, if they weigh less than that. */
size_t usual_group_rows(size_t columns);

/* Set the first two, and zero the rest. */
struct group_writer {
    const struct typed_layout *layout;
    uint64_t place; /* the file's rows before the next one */
    void *group;
    uint64_t rows, weight;
};

/* Adds rows from *first up to `end`, and moves *first on. It stops early where a group is full, and
 * appends that group's parcel. -ERANGE, with no words, if a cell does not fit its column. */
int group_writer_add(struct group_writer *writer, const struct cell_run *cells, size_t *first,
                     size_t end, struct buffer *parcels);
/* Ends the group, if it has rows. */
int group_writer_flush(struct group_writer *writer, struct buffer *parcels);
void group_writer_release(struct group_writer *writer);

struct typed_file {
    const struct typed_layout *layout;
    struct spill *out;
    struct spill index;
    uint64_t tally; /* of check_growth */
};

/* `out` must be empty. Release the file whatever this returns. */
int typed_file_begin(struct typed_file *file, const struct typed_layout *layout, struct spill *out);
/* Takes one parcel. */
int typed_file_take(struct typed_file *file, struct reader *parcels);
int typed_file_finish(struct typed_file *file);
void typed_file_release(struct typed_file *file);
