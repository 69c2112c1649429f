#include "store/base/load.h"

#include <math.h>
#include <time.h>

#include "index/span.h"
#include "store/base/thread.h"

#define MEMORY_SECONDS 0.5
/* Writers come first: a thread that is always writing counts as this many queries. */
#define WRITER_WEIGHT 16
/* Scans give way once writing takes this share of a thread. Sampling alone frees no core, since a
 * reader that gets its answer sooner asks again sooner. */
#define BUSY_WRITERS 0.03
#define BULK_WRITERS 0.1
#define YIELDING_CORES 0.5
#define LONGEST_NAP (NANOS_PER_SECOND / 50)

/* The rates are those of the hybrid layout's strata. */
static const struct {
    double below, rate;
} LEVELS[] = {{1.5, 1}, {3.5, 0.3}, {6.5, 0.1}, {INFINITY, 0.01}};

static atomic_int queries;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
/* How many threads were writing, averaged over the recent past, as of `measured`. It goes by the
 * wall clock, so writers that wait for a core or for the disk raise it. */
static double writers;
static int64_t measured;
static int64_t paid_until; /* when yielding scans will have slept off the time they used */

static double decay(int64_t nanos)
{
    return exp(-(double)nanos / NANOS_PER_SECOND / MEMORY_SECONDS);
}

/* Counts a write from `began` until now, or none for INT64_MAX, and returns the average. */
static double measure_writers(int64_t began)
{
    pthread_mutex_lock(&lock);
    int64_t now = monotonic_now();
    writers = writers * decay(now - measured) + (began < now ? 1 - decay(now - began) : 0);
    measured = now;
    double average = writers;
    pthread_mutex_unlock(&lock);
    return average;
}

int64_t load_write_begin(void)
{
    return monotonic_now();
}

void load_write_end(int64_t began)
{
    measure_writers(began);
}

bool load_has_bulk_writers(void)
{
    return measure_writers(INT64_MAX) >= BULK_WRITERS;
}

void load_query_begin(void)
{
    queries++;
}

void load_query_end(void)
{
    queries--;
}

double load_allowed_rate(void)
{
    int running = queries;
    double load = WRITER_WEIGHT * measure_writers(INT64_MAX) + (running > 1 ? running - 1 : 0);
    size_t level = 0;
    while (load >= LEVELS[level].below)
        level++;
    return LEVELS[level].rate;
}

int64_t load_yield_begin(void)
{
    return monotonic_now();
}

static bool has_busy_writers(void)
{
    return measure_writers(INT64_MAX) >= BUSY_WRITERS;
}

void load_yield_end(int64_t began, const atomic_bool *cancelled)
{
    if (!has_busy_writers())
        return;
    /* Measured by the wall clock, so that scans back off further when cores are scarce. */
    int64_t used = monotonic_now() - began;
    pthread_mutex_lock(&lock);
    paid_until =
        (paid_until > began ? paid_until : began) + (int64_t)((double)used / YIELDING_CORES);
    int64_t until = paid_until, left;
    pthread_mutex_unlock(&lock);
    while (!*cancelled && has_busy_writers() && (left = until - monotonic_now()) > 0)
        nanosleep(&(struct timespec){0, left < LONGEST_NAP ? left : LONGEST_NAP}, NULL);
}
