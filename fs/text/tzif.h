/* The compiled zone files of tzdata (RFC 8536). */
#pragma once

#include "index/calendar.h"
#include "store/base/bytes.h"

/* The arrays of a struct zone while they grow. All zeros is empty. The caller frees both. */
struct zone_periods {
    int64_t *starts;
    int32_t *offsets;
    size_t count, start_capacity, offset_capacity;
};

/* Adds a period. It replaces any that start no earlier, and joins one before it of equal offset. */
int zone_periods_add(struct zone_periods *periods, int64_t start, int32_t offset);

/* Reads a file's transitions, and extends them to the end of time by the rule in its footer.
 * -EINVAL if it is not a zone file, or counts leap seconds. */
int tzif_read(const char *bytes, size_t size, struct zone_periods *out);
