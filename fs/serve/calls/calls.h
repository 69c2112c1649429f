/* The server's way to its archive. Every call goes through the control socket, whether a mount or
 * this process answers it, so a handover is only a socket that closes. Safe from any thread. */
#pragma once

#include "fs/control/client.h"
#include "store/base/list.h"

/* Calls wait for a place in their own lane, so that one kind cannot hold up another. */
enum lane {
    LANE_SMALL,  /* those with little or no input */
    LANE_LARGE,  /* those with much */
    LANE_QUERY,  /* reads, until their answer begins */
    LANE_STREAM, /* long answers, which go at their reader's pace */
    LANE_LIVE,
    LANE_COUNT,
};

struct calls;

/* `archive` is borrowed. `streams` is the size of each of the last two lanes. */
int calls_new(const char *archive, uint64_t streams, struct calls **out);
/* Accepts NULL. */
void calls_free(struct calls *calls);
/* Calls that wait for the archive give up. */
void calls_stop(struct calls *calls);
/* Whether the archive is held by a process that will finish no call, such as a stopped one. May
 * take seconds. */
bool calls_are_stuck(struct calls *calls);
/* After calls_stop: those under way end too. */
void calls_cut(struct calls *calls);

/* One call under way. All zeros is none. */
struct open_call {
    struct calls *calls;
    enum lane lane;
    struct client client;
    struct link link; /* among the calls under way, while it has a connection */
    bool has_ended, has_succeeded;
    enum stream stream;
    struct buffer frame; /* the latest output */
};

/* These two return 1 with output in `frame`, or else the call's outcome. `asker` is a socket, or
 * -1. If that hangs up they end with -EINTR, and calls_close stops the request. Some askers close
 * their own half and still read, so outside LANE_LIVE that counts only after a wait.
 *
 * Opening waits a few seconds for a place and for the archive. It then fails with -EAGAIN, and
 * nothing has run. After -ECONNRESET any part may have. Close the call whatever it returns. */
int calls_open(struct calls *calls, enum lane lane, const char *const *words, struct slice input,
               int asker, struct open_call *call);
int calls_next(struct open_call *call, int asker);
/* Fails with -EAGAIN if that lane is full. */
int calls_change_lane(struct open_call *call, enum lane lane);
void calls_close(struct open_call *call);
