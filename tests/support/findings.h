/* Runs a check and keeps what it found. */
#pragma once

#include "store/check/check.h"
#include "store/disk/io.h"
#include "tests/support/plain_rows.h"

struct kept_finding {
    char series[64], file[IO_PATH_MAX], what[192];
    struct span times;
    bool loses_rows, mended;
    uint64_t lost_rows;
};

struct findings {
    struct kept_finding items[32];
    size_t count;
};

/* A repair must mend all that it finds. */
struct findings findings_of(struct archive *archive, bool repair);
/* Whether one of them bears on this time; with `lost`, one that loses rows. */
bool findings_cover(const struct findings *findings, int64_t time, bool lost);
/* Fails with the first finding of a check. */
void assert_sound(struct archive *archive);

/* The series' rows within `times`, in place of the list's. */
int rows_within(struct series *series, struct span times, struct plain_rows *out);
/* Checks that the series has only rows of the list, which is in order, and lacks none but where the
 * findings say so. Returns how many it lacks. */
size_t assert_rows_kept(struct series *series, const struct plain_rows *before,
                        const struct findings *findings);
