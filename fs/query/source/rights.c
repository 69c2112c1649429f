#include "fs/query/source/rights.h"

#include <sys/stat.h>
#include <xxhash.h>

/* `wanted` is in the bits of others. */
static bool allows(const struct rights *rights, const struct entry *entry, uint32_t wanted)
{
    if (!rights || rights->is_privileged)
        return true;
    uint32_t of_owner = entry->mode >> 6, of_group = entry->mode >> 3;
    uint32_t granted = rights->has_all_groups ? entry->mode : entry->mode & of_group;
    for (uint32_t i = 0; i < rights->group_count; i++)
        if (rights->groups[i] == entry->gid)
            granted = of_group;
    return ((rights->uid == entry->uid ? of_owner : granted) & wanted) == wanted;
}

bool rights_allow_search(const struct rights *rights, const struct entry *entry)
{
    return allows(rights, entry, S_IXOTH);
}

bool rights_allow_reading(const struct rights *rights, const struct entry *entry)
{
    return allows(rights, entry, S_IROTH | S_IXOTH);
}

uint64_t rights_stamp(const struct rights *rights)
{
    if (!rights)
        return 0;
    uint64_t seed = (uint64_t)rights->uid << 2 | (uint64_t)rights->is_privileged << 1 |
                    (uint64_t)rights->has_all_groups;
    return XXH3_64bits_withSeed(rights->groups, rights->group_count * sizeof *rights->groups, seed);
}
