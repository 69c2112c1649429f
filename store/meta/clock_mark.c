#include "store/meta/clock_mark.h"

#include "store/meta/deletion.h"

/* An archive that is opened once a month leaps each time, and each leap bears out the one before.
 * A longer one is as likely a clock that shows anything, and bears out nothing. */
#define LONGEST_USUAL_LEAP (NANOS_PER_SECOND * 100 * 24 * 3600)

static void go_forward(struct clock_mark *mark, int64_t now, int64_t leap)
{
    if (leap <= LONGEST_USUAL_LEAP && now - mark->landed >= UNDO_PERIOD)
        mark->leap = 0;
    if (leap && (!mark->leap || leap > LONGEST_USUAL_LEAP))
        mark->landed = now;
    mark->leap += leap;
    mark->latest = now;
}

/* The trusted time stays, and the part of the leap that the clock has taken back is forgotten. */
static void come_back(struct clock_mark *mark, int64_t now)
{
    int64_t trusted = clock_mark_trusted(mark);
    mark->latest = now > trusted ? now : trusted;
    mark->leap = mark->latest - trusted;
    if (now >= mark->landed)
        return;
    mark->landed = now;
    if (mark->leap <= CLOCK_FAR_OFF)
        mark->leap = 0;
}

bool clock_mark_follow(struct clock_mark *mark, int64_t now, int64_t passed, int64_t slack)
{
    if (now >= mark->latest) {
        int64_t unexplained = now - mark->latest - passed;
        go_forward(mark, now, unexplained > slack ? unexplained : 0);
        return true;
    }
    bool comes_back = mark->leap && now < mark->latest - CLOCK_STEP &&
                      now >= clock_mark_trusted(mark) - CLOCK_FAR_OFF;
    if (comes_back)
        come_back(mark, now);
    return comes_back;
}
