/* The rows of many members in order of time, in bounded memory. */
#pragma once

#include "fs/query/folder/member.h"

struct merge_scan;

/* The members must be chosen. Borrows them and the selection's arrays, but not the list. */
int merge_scan_open(const struct member *const *members, size_t count,
                    const struct selection *selection, struct scan_cost *cost,
                    struct merge_scan **out);
/* As scan_next. It gives no nodes. */
int merge_scan_next(struct merge_scan *scan, struct scan_step *step);
/* Accepts NULL. */
void merge_scan_close(struct merge_scan *scan);
