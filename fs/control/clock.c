/* The requests behind `seriesfs clock`. */
#include "fs/control/requests.h"
#include "fs/text/time_print.h"
#include "store/archive.h"

static const char *seconds_text(char text[TIME_TEXT_MAX], int64_t time)
{
    time_text(text, NULL, time - time % NANOS_PER_SECOND);
    return text;
}

int request_clock(struct archive *archive, struct call *call)
{
    struct clock_verdict clock = archive_judge_clock(archive);
    char now[TIME_TEXT_MAX], trusted[TIME_TEXT_MAX];
    const char *state = "trusted";
    if (clock.is_behind)
        state = "behind: rows with no time of their own are refused";
    else if (clock.landed != INT64_MAX)
        state = "leapt ahead: for 7 days, rows that the leap expired stay on disk";
    return call_printf(call, STREAM_OUTPUT, "clock = %s\ntrusted = %s\nstate = %s\n",
                       seconds_text(now, clock.now), seconds_text(trusted, clock.trusted), state);
}

int request_accept_clock(struct archive *archive, struct call *call)
{
    int status = archive_accept_clock(archive);
    return status ? status : request_clock(archive, call);
}
