/* What a format with typed cells and an index at its end supplies. Such a file is a head, groups of
 * rows, and a tail. A group does not know its offset, so groups can be made on any threads. Each
 * leaves an entry, and the tail is made from all of those. */
#pragma once

#include "fs/output/typed/cells.h"
#include "store/base/spill.h"

/* Borrows all that it points to. */
struct typed_layout {
    const struct typed_operations *operations;
    const struct zone *zone;
    unsigned time_digits; /* 0, 3, 6 or 9: enough for every time */
    size_t count;
    const char **names;
    enum column_type *types;
};

/* Starts each record of a file's index. The format's own entry follows. */
struct group_place {
    uint64_t offset, size, rows;
};

struct typed_operations {
    /* Each column's cells must have its type. Otherwise the type is only a hint. */
    bool has_strict_types;
    uint64_t most_rows;
    const char *too_many_rows; /* the words for more than that */

    int (*put_head)(const struct typed_layout *layout, struct buffer *out);

    /* A group is so many zeros at first. Its bytes must depend on its rows alone, and not on how
     * they were handed to it. */
    size_t (*group_size)(const struct typed_layout *layout);
    /* Adds rows [first, end) of a run for each column. `place` counts the file's earlier rows. */
    int (*group_add)(void *group, const struct typed_layout *layout, const struct cell_run *cells,
                     size_t first, size_t end, uint64_t place);
    /* Appends to both. */
    int (*group_finish)(void *group, const struct typed_layout *layout, struct buffer *out,
                        struct buffer *entry);
    void (*group_release)(void *group, const struct typed_layout *layout);

    /* If set, sees each group's entry in turn, and refuses a file that has grown too large. `tally`
     * is its own, and starts at 0. */
    int (*check_growth)(uint64_t *tally, struct reader entry);
    /* It may also overwrite the head. */
    int (*put_tail)(const struct typed_layout *layout, const struct spill *index,
                    struct spill *out);
};

/* Calls `visit` for each record of an index. */
typedef int entry_visitor(void *context, struct group_place place, struct reader *entry);
int index_visit(const struct spill *index, entry_visitor *visit, void *context);

/* -EFBIG, with words, if a file cannot have so many. */
int typed_check_rows(const struct typed_operations *operations, uint64_t rows);
