/* The defines of a folder's series. Each series works out its own, which are fields of the folder
 * that no list shows. One that needs more than its series' fields, such as those of with/, is
 * worked out over the whole folder, and so only if all series have it alike. */
#pragma once

#include "fs/query/folder/folder.h"

/* Sets each member's `computed`, and the folder's `settings` and `stranded`. */
int gather_defines(struct folder *folder);
