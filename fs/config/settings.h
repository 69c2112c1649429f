/* What a series' settings mean. The store keeps those that are set, as properties. */
#pragma once

#include "fs/text/timestamp.h"
#include "store/rows/policy.h"

/* The settings that the store does not act on; the others are in the view's policy. Strings are
 * borrowed from the properties, and NULL when unset. */
struct settings {
    const struct zone *zone;
    bool has_zone; /* `timezone` is set, though perhaps to an offset of 0 */
    const char *time_column, *time_format;
    bool has_origin;
    struct timestamp time_origin;
    unsigned header_lines[2]; /* from 1; 0 for none */
    int64_t time_unit;        /* nanoseconds in one unit of an epoch number; 0 to go by its size */
    const char *missing;      /* see settings_marks_missing */
    bool has_serial_dates;    /* numbers are a spreadsheet's day numbers */
    bool has_years;           /* they are years with a fraction */
    bool has_julian;          /* they are Julian dates, or modified ones */
    bool has_hhmm;            /* in a column of hours, 130 is 01:30 and 5 is 00:05 */
    bool strict;
};

/* Fails only if the series' zone cannot be loaded. */
int settings_read(const struct properties *properties, struct settings *out);

/* Whether the `missing` setting, a list with commas, holds this text or an equal number. */
bool settings_marks_missing(const struct settings *settings, const char *text, size_t length);

/* The `field` setting, or else the first numeric field that is not in `key`, the lifetime column or
 * a row counter; failing that, the first numeric field, then the first field, then NO_FIELD. */
uint32_t settings_main_field(const struct properties *properties, const struct schema *schema);
/* What the main field would be without the `field` setting. */
uint32_t settings_default_field(const struct properties *properties, const struct schema *schema);

/* Whether `between` joins the field's values by straight lines. Else they hold. */
bool settings_is_linear(const struct properties *properties, const struct schema *schema,
                        uint32_t field);
/* The value of `between.NAME` for a field that is not stored, or NULL. */
const char *settings_between(const struct properties *properties, const char *name);

/* For archive_open. */
extern const struct text_rules TEXT_RULES;
