/* Work that goes by a series' own settings or derived data, and so takes a folder apart. */
#pragma once

#include "fs/query/folder/stored.h"
#include "fs/query/plan/plan.h"

/* Stored courses have the series' own arrival numbers, and cannot be mixed with others. */
enum arrival_numbers { OWN_NUMBERS, FOLDER_NUMBERS };

/* Calls `visit` with a plan over each member of a folder that the conditions leave, as a lone
 * member, and names it in a failure. A plan over any other source is visited as it is. */
int plan_each_series(const struct plan *plan, enum arrival_numbers numbers,
                     int (*visit)(void *context, const struct plan *one), void *context);

/* Asks `choose` for a view of each stored series that takes in its rollups, or else NULL. Moves the
 * plan to those views, and sets reads_rollups if there are any. */
int plan_choose_rollups(struct plan *plan,
                        int (*choose)(const struct plan *one, struct view **out));
