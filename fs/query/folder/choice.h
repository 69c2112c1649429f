/* The members that may have rows of a selection, and how to share them out among windows. */
#pragma once

#include "fs/query/folder/folder.h"

/* Free `members`. */
struct member_choice {
    const struct member **members; /* in the folder's order */
    size_t count;
    uint64_t blocks;
};

int choose_members(const struct folder *folder, const struct selection *selection,
                   struct member_choice *out);

/* As cut_points and cut_arrivals of struct source_operations. */
int folder_cut_points(const struct folder *folder, const struct selection *selection, size_t most,
                      int64_t **out, size_t *count);
int folder_cut_arrivals(const struct folder *folder, const struct selection *selection, size_t most,
                        int64_t **out, size_t *count);
