/* What input must know of the series that it goes to, and what it teaches that series. */
#pragma once

#include "fs/config/settings.h"
#include "fs/input/cells/token.h"
#include "fs/text/numeral.h"
#include "store/base/interner.h"
#include "store/derived.h"
#include "store/series.h"

/* Start it as {.series = ..., .read = SPAN_EMPTY, .sent = SPAN_EMPTY}, then refresh it. */
struct series_info {
    struct series *series;
    struct config *config;
    bool is_stale; /* its settings could not be read */
    bool is_trial; /* the input may yet change, so nothing is learned from it */
    bool is_muted; /* nor is anything set or declared */
    int64_t now;
    struct clock_verdict clock;
    bool has_stamped; /* some row has had `now` for want of a time */

    /* From the config. Strings are NULL, and the others 0, where a setting is unset. */
    struct settings settings;
    const char *columns, *encoding, *lifetime_column;
    unsigned date_orders, decimal_marks;
    char separator;
    number *missing_numbers;
    size_t missing_number_count, missing_number_capacity;
    bool refuses_expired; /* no rollup or model would keep anything of an expired row */
    bool learns_tags;     /* the tags of line protocol are its key */
    int64_t expired_until;
    struct history_probe history;

    struct interner field_names; /* filled when first needed */
    bool knows_stored;
    struct span stored, read; /* the times in the series before this input, and in this input */
    struct span
        sent; /* of an earlier copy of this input, whose expired rows are repeats, not bad */
};

/* Takes up the present time, and any change to the fields or the settings. */
int series_info_refresh(struct series_info *info);
/* Only the latter. */
int series_info_refresh_config(struct series_info *info);
void series_info_release(struct series_info *info);

static inline const struct schema *series_info_schema(const struct series_info *info)
{
    return &info->config->schema;
}

static inline enum field_type series_info_type(const struct series_info *info, uint32_t field)
{
    return field == NO_FIELD ? FIELD_UNKNOWN : info->config->schema.fields[field].type;
}

/* *field is NO_FIELD if there is none of this name. */
int series_info_find_field(struct series_info *info, struct slice name, uint32_t *field);
/* The same, but with none it gives the only field whose name differs in letter case alone. */
int series_info_find_like(struct series_info *info, struct slice name, uint32_t *field);
/* Adds or widens fields, of which `new_count` are new. READ_BAD if the series cannot take them. */
int series_info_declare(struct series_info *info, const struct field *fields, size_t count,
                        size_t new_count);
/* Changes a setting. A NULL value unsets. */
int series_info_set(struct series_info *info, const char *setting, const char *value);
/* The same, but not in a trial. */
int series_info_learn(struct series_info *info, const char *setting, const char *value);

/* READ_BAD if the clock is too far behind to give rows their time. */
int series_info_check_clock(const struct series_info *info);
/* READ_BAD, for a row that has expired only by a leap of the clock. */
int series_info_blame_leap(const struct series_info *info);

/* Whether the `missing` setting lists this number. */
bool series_info_marks_missing(const struct series_info *info, const struct numeral *numeral);

enum time_scale { SCALE_UNDECIDED, SCALE_SMALL, SCALE_CALENDAR };

/* Below 1e8 seconds, in 1973, a time is more likely a plain number than a date. */
#define SMALL_TIME_END (100000000 * NANOS_PER_SECOND)

static inline bool is_small_time(int64_t time)
{
    return time > -SMALL_TIME_END && time < SMALL_TIME_END;
}

/* Whether the times so far, stored or read, are small numbers or dates. Fills in `stored`. */
int series_info_time_scale(struct series_info *info, enum time_scale *out);
