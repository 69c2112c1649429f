/* How far an archive trusts the system clock. Rows are hidden by the clock as it is, but leave the
 * disk, and deletions become final, only by a time that has surely come. Safe from any thread. */
#pragma once

#include "store/series/archive.h"

struct clock_verdict {
    int64_t now;
    int64_t trusted; /* the time that has surely come; may be later than `now` */
    int64_t latest;  /* the high-water time, which includes a leap that is in doubt */
    int64_t landed;  /* the clock's time just after that leap, or INT64_MAX if there is none */
    bool is_behind;  /* so far before `trusted` that it must not stamp rows */
};

struct clock_verdict archive_judge_clock(struct archive *archive);
/* The user says that the clock is right: its time becomes the mark, durably. */
int archive_accept_clock(struct archive *archive);
