/* What input must know of the series that it goes to, and what it teaches that series. */
#pragma once

#include "fs/config/settings.h"
#include "fs/input/cells/token.h"
#include "fs/text/numeral.h"
#include "store/base/interner.h"
#include "store/derived/rollup/probe.h"
#include "store/meta/config.h"
#include "store/series.h"

/* Start it as {.series = ..., .read = SPAN_EMPTY}, then refresh it. */
struct target {
    struct series *series;
    struct config *config;
    bool is_stale; /* its settings could not be read */
    bool is_trial; /* the input may yet change, so nothing is learned from it */
    int64_t now;

    /* From the config. Strings are NULL, and the others 0, where a setting is unset. */
    struct settings settings;
    const char *columns, *encoding, *lifetime_column;
    unsigned date_orders, decimal_marks;
    char separator;
    number *missing_numbers;
    size_t missing_number_count, missing_number_capacity;
    bool refuses_expired; /* nothing would be left of a row that is past its lifetime */
    int64_t expired_until;
    struct history_probe history;

    struct interner field_names; /* filled when first needed */
    bool knows_stored;
    struct span stored, read; /* the times in the series before this input, and in this input */
};

/* Takes up the present time, and any change to the fields or the settings. */
int target_refresh(struct target *target);
void target_release(struct target *target);

static inline const struct schema *target_schema(const struct target *target)
{
    return &target->config->schema;
}

static inline enum field_type target_type(const struct target *target, uint32_t field)
{
    return field == NO_FIELD ? FIELD_UNKNOWN : target->config->schema.fields[field].type;
}

/* *field is NO_FIELD if there is none of this name. */
int target_find(struct target *target, struct slice name, uint32_t *field);
/* Adds or widens fields, of which `new_count` are new. READ_BAD if the series cannot take them. */
int target_declare(struct target *target, const struct field *fields, size_t count,
                   size_t new_count);
/* Changes a setting. A NULL value unsets. */
int target_learn(struct target *target, const char *setting, const char *value);

/* Whether the `missing` setting lists this number. */
bool target_lacks(const struct target *target, const struct numeral *numeral);

enum time_scale { SCALE_UNDECIDED, SCALE_SMALL, SCALE_CALENDAR };

/* Below 1e8 seconds, in 1973, a time is more likely a plain number than a date. */
#define SMALL_TIME_END (100000000 * NANOS_PER_SECOND)

static inline bool is_small_time(int64_t time)
{
    return time > -SMALL_TIME_END && time < SMALL_TIME_END;
}

/* What the series' times are like. Fills in `stored`. */
int target_scale(struct target *target, enum time_scale *out);
