/* The histories that the sweeps go through. */
#include "tests/support/story.h"

static const struct step ROWS[] = {
    {CREATE, .text = "a"},
    {APPEND, .amount = 20},
    {.action = SEAL},
    {APPEND, .amount = 9},
    {.action = SYNC},
    {APPEND, .amount = 3},
    {.action = TRICKLE},
    {.action = REJECT},
    {CONFIGURE, .text = "timezone = Europe/Oslo\nkey = sensor"},
    {.action = REJECT},
    {.action = SEAL},
    {RENAME, .text = "b"},
    {APPEND, .amount = 30},
    {DELETE_SPAN, .amount = 5},
    {.action = DELETE_RANGE},
    {.action = COMPACT},
    {.action = UNDELETE},
    {CONFIGURE, .text = "duplicates = last"},
    {APPEND, .amount = 12},
    {.action = UNDELETE},
    {.action = PURGE},
};

static const struct step NAMES[] = {
    {CREATE, 0, .text = "a"}, {APPEND, 0, .amount = 5},
    {CREATE, 1, .text = "b"}, {CONFIGURE, 1, .text = "strict = no"},
    {APPEND, 1, .amount = 5}, {SEAL, .series = 1},
    {REMOVE, .series = 0},    {RENAME, 1, .text = "a"},
    {.action = SYNC},         {RENAME, 1, .text = "c"},
    {.action = UNDELETE},     {REMOVE, .series = 1},
    {.action = PURGE},
};

static const struct step FORMATS[] = {
    {CREATE, 0, .text = "json"},
    {APPEND, 0, .text = "{\"time\":\"2024-03-05T10:00:00Z\",\"a\":{\"b\":1},\"c\":\"\\u00e9\"}\n"},
    {CREATE, 1, .text = "influx"},
    {APPEND, 1, .text = "air,site=x t=1.5,n=2i 1709632800000000000\n"},
    {CREATE, 2, .text = "logger"},
    {APPEND, 2, .text = "time;T \260C;Note\r\n25.03.2024 10:00;15;\"a\r\nb\"\r\n"},
    {.action = COMPACT},
};

static const struct step LIFETIME[] = {
    {CREATE, .text = "a"},
    {APPEND, .amount = 30},
    {CONFIGURE, .text = "lifetime = 10m\nrollup = 1m\nmodel.value = linear 150\nkey = single"},
    {.action = SEAL},
    {ASK, .text = "agg/integral"},
    {WAIT, .amount = 400},
    {APPEND, .amount = 30},
    {.action = MAINTAIN},
    {WAIT, .amount = 400},
    {.action = MAINTAIN},
    {APPEND, .amount = 10},
    {CONFIGURE, .text = "lifetime = 5m"},
    {.action = UNDELETE},
    {DELETE_SPAN, .amount = 4},
    {DELETE_SPAN, .amount = 860},
    {.action = MAINTAIN},
    {.action = UNDELETE},
    {WAIT, .amount = 300},
    {.action = PURGE},
};

static const struct step OWN_LIFETIMES[] = {
    {CREATE, .text = "a"},
    {APPEND, .amount = 30},
    {CONFIGURE, .text = "lifetime_column = ttl\nkey = sensor\npartitions = 2x2\nsampling = eager"},
    {.action = MAINTAIN},
    {WAIT, .amount = 500},
    {APPEND, .amount = 30},
    {.action = MAINTAIN},
    {WAIT, .amount = 700},
    {.action = MAINTAIN},
};

/* Undoing out of order: past a row that took another's place, and past a later deletion. */
static const struct step UNDO[] = {
    {CREATE, .text = "a"},
    {APPEND, .text = "time,value,sensor\n2024-12-31T23:00:00Z,1,s1\n2024-12-31T23:59:58Z,150,s1\n"
                     "2024-12-31T23:59:59Z,3,s2\n"},
    {CONFIGURE, .text = "key = sensor\nduplicates = last\nrollup = 1m"},
    {.action = DELETE_RANGE},
    {APPEND, .text = "2024-12-31T23:59:58Z,4,s1\n"},
    {CONFIGURE, .text = "lifetime = 10m"},
    {UNDELETE, .amount = 1},
    {DELETE_SPAN, .amount = 4000},
    {UNDELETE, .amount = 2},
    {.action = UNDELETE},
};

/* A point that comes in parts, some of which reach the disk first. */
static const struct step MERGES[] = {
    {CREATE, .text = "a"},
    {APPEND, .text = "time,site,probe,value,more\n2024-12-31T23:59:58Z,n,1,1,\n"},
    {CONFIGURE,
     .text = "key = site,probe\nduplicates = merge\nrollup = 1m\nmodel.value = linear 1"},
    {.action = SEAL},
    {APPEND, .text = "2024-12-31T23:59:58Z,n,1,,5\n2024-12-31T23:59:58Z,n,2,2,\n"},
    {.action = COMPACT},
    {APPEND, .text = "2024-12-31T23:59:58Z,n,1,3,\n2024-12-31T23:59:58Z,n,2,,6\n"},
    {.action = UNDELETE},
};

/* Enough series to be synced by one call. */
static const struct step CROWD[] = {
    {CREATE, 0, .text = "a"}, {CREATE, 1, .text = "b"}, {CREATE, 2, .text = "c"},
    {CREATE, 3, .text = "d"}, {CREATE, 4, .text = "e"}, {CREATE, 5, .text = "f"},
    {CREATE, 6, .text = "g"}, {CREATE, 7, .text = "h"}, {CREATE, 8, .text = "i"},
    {APPEND, 0, .amount = 1}, {APPEND, 1, .amount = 1}, {APPEND, 2, .amount = 1},
    {APPEND, 3, .amount = 1}, {APPEND, 4, .amount = 1}, {APPEND, 5, .amount = 1},
    {APPEND, 6, .amount = 1}, {APPEND, 7, .amount = 1}, {APPEND, 8, .amount = 1},
    {.action = SYNC},
};

const struct story STORIES[] = {
    {"rows", ROWS, COUNT_OF(ROWS)},
    {"names", NAMES, COUNT_OF(NAMES)},
    {"lifetime", LIFETIME, COUNT_OF(LIFETIME)},
    {"own lifetimes", OWN_LIFETIMES, COUNT_OF(OWN_LIFETIMES)},
    {"undo", UNDO, COUNT_OF(UNDO)},
    {"merges", MERGES, COUNT_OF(MERGES)},
    {"formats", FORMATS, COUNT_OF(FORMATS)},
    {"crowd", CROWD, COUNT_OF(CROWD)},
};
const size_t STORY_COUNT = COUNT_OF(STORIES);

static const struct step RICH[] = {
    {CREATE, .text = "a"},
    {APPEND, .amount = 60},
    {CONFIGURE, .text = "rollup = 1m\nmodel.value = linear 150\nsampling = eager\nkey = single\n"
                        "define.line = 1 - value / 2\ndefine.step = line * ago.line - a.value"},
    {.action = COMPACT},
    {WAIT, .amount = 1000},
    {APPEND, .amount = 30},
    {.action = SEAL},
    {ASK, .text = "agg/integral"},
    {DELETE_SPAN, .amount = 3},
    {WAIT, .amount = 1000},
    {APPEND, .amount = 6},
    {.action = REJECT},
    {WAIT, .amount = 1000},
    {.action = TRICKLE},
    {WAIT, .amount = 1000},
    {APPEND, .amount = 6},
    {CREATE, 1, .text = "b"},
    {APPEND, 1, .amount = 4},
    {RENAME, 1, .text = "c"},
    {.action = SYNC},
};

const struct story RICH_STORY = {"rich", RICH, COUNT_OF(RICH)};

const char *const RICH_QUERIES[] = {
    "data.csv",
    "agg/count",
    "agg/summary",
    "agg/max,mean,median,last@2025",
    "time/2025-01-01T00:10..2025-01-01T00:40.json",
    "range/100-300,or,sensor:s1",
    "at/2025-01-01T00:20",
    "when/200..",
    "by/sensor/where/not,time.minute:3/gaps/10s@2025-01-01T00:05..",
    "by/sensor/at/now",
    "by/sensor/hist/50",
    "by/sensor/rolling/1h/agg/count,median,last:sensor@2025-01-01T00:20..",
    "every/1m/agg/count,sum",
    "by/sensor,time.hour/reduce/twmean,argmax/by/sensor,argmax/tail/2",
    "every/1m/reduce/max/where/200../top/3",
    "every/10m/fill/linear/by/sensor/agg/p90",
    "agg/integral,increase",
    "every/10m/fill/hold/by/sensor/agg/twmean,rate,distinct,max@2025-01-01T00:10..",
    "where/line:..-50/agg/mean:line,integral:line",
    "ago/10s/with/a/fields/step,ago.sensor/range/step:0..@2025-01-01T00:10..",
    "sample/30%",
    "sample/10",
    "sampled/50%/agg/mean",
    "plot/value.svg",
    "model/segments",
    "model/when/100..200",
    "model/grid/10m",
    NULL,
};
