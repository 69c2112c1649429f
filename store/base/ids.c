#include "store/base/ids.h"

#include <sys/random.h>

uint64_t random_id(void)
{
    uint64_t id = 0;
    while (getrandom(&id, sizeof id, 0) != sizeof id || id >> 1 < 2)
        continue;
    return id >> 1;
}

uint64_t next_version(void)
{
    static _Atomic uint64_t version;
    return ++version;
}
