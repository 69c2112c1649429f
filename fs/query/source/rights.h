/* What a caller may read. The kernel checks only the path that it is given, so a query that reaches
 * other series checks those itself, by the same rules. NULL rights allow everything. */
#pragma once

#include "store/archive.h"

#define RIGHTS_MAX_GROUPS 512

struct rights {
    uint32_t uid;
    bool is_privileged;
    /* If the groups below may not be all, an entry's group and others must both be allowed. */
    bool has_all_groups;
    uint32_t group_count;
    uint32_t groups[RIGHTS_MAX_GROUPS];
};

/* Whether they may look names up in the directory. */
bool rights_allow_search(const struct rights *rights, const struct entry *entry);
/* Whether they may also list it, and read its files. */
bool rights_allow_reading(const struct rights *rights, const struct entry *entry);

/* Equal for equal rights. */
uint64_t rights_stamp(const struct rights *rights);
