#include "fs/config/lifetime.h"

#include <string.h>

#include "fs/output/cells.h"
#include "fs/text/duration.h"
#include "fs/text/numeral.h"
#include "fs/text/timestamp.h"
#include "store/base/failure.h"

/* As seconds to live this is 31 years, and as an epoch time it is 2001. */
#define FIRST_EPOCH 1000000000
#define MOST_OFFSET_SECONDS 86400

/* A time to live from the row's own time, or else a fixed expiry. */
struct lifetime {
    bool is_relative;
    struct duration duration;
    int64_t expiry;
};

static const struct lifetime NEVER = {.expiry = INT64_MAX};

static bool read_number(number value, const char *text, size_t length, struct lifetime *out)
{
    if (value < 0)
        return false;
    out->is_relative = value < FIRST_EPOCH;
    if (out->is_relative)
        return epoch_parse(text, length, NANOS_PER_SECOND, &out->duration.count);
    if (!epoch_parse(text, length, 0, &out->expiry))
        *out = NEVER;
    return true;
}

static bool read_date(const char *text, size_t length, const struct zone *zone,
                      struct lifetime *out)
{
    struct timestamp stamp;
    if (!length || timestamp_scan(text, length, &stamp) != length ||
        stamp.precision == TIMESTAMP_MONTH)
        return false;
    /* No real zone reaches that date later. */
    if (zone_is_missing(zone) && !stamp.has_offset)
        stamp.local_seconds += MOST_OFFSET_SECONDS;
    /* Such as 9999-12-31, the usual stand-in for never. */
    if (!timestamp_resolve(&stamp, zone, &out->expiry))
        *out = NEVER;
    return true;
}

static bool is_word(const char *word, const char *text, size_t length)
{
    return strlen(word) == length && !memcmp(word, text, length);
}

/* Leaves NEVER in *out if it fails. */
static bool read_lifetime(const char *text, size_t length, const struct zone *zone,
                          struct lifetime *out)
{
    *out = NEVER;
    number value;
    if (number_parse(text, length, &value))
        return read_number(value, text, length, out);
    out->is_relative = duration_parse(text, length, &out->duration);
    return out->is_relative || read_date(text, length, zone, out) ||
           is_word("forever", text, length) || is_word("never", text, length);
}

static int64_t expiry_of(const struct lifetime *lifetime, const struct zone *zone, int64_t time)
{
    return lifetime->is_relative ? time_add(zone, time, lifetime->duration) : lifetime->expiry;
}

int lifetime_check(const char *text, size_t length, const struct zone *zone, int64_t time,
                   int64_t *expiry)
{
    struct lifetime lifetime;
    bool is_lifetime = read_lifetime(text, length, zone, &lifetime);
    *expiry = expiry_of(&lifetime, zone, time);
    if (is_lifetime)
        return 0;
    return fail(EINVAL,
                "'%.*s' is not a lifetime; write a duration such as 30d, a count of seconds, an "
                "expiry such as 2030-01-31T12:00:00Z, or forever",
                length < 100 ? (int)length : 100, text);
}

static void read_cell(const struct column *column, size_t row, const struct zone *zone,
                      struct lifetime *out)
{
    /* A number is read as it prints, so that it means the same as the text it came from. */
    char printed[NUMBER_TEXT_MAX];
    const char *text = printed;
    size_t length;
    if (column->form == COLUMN_TEXT)
        text = column_text(column, row, &length);
    else
        length = (size_t)(cell_print_number(&FORMATS[FORMAT_CSV], printed, column, row) - printed);
    read_lifetime(text, length, zone, out);
}

void lifetime_read_expiries(const struct zone *zone, const struct block *block,
                            const struct column *lifetimes, int64_t *expiries)
{
    struct lifetime lifetime = NEVER;
    for (size_t row = 0; row < block->rows; row++) {
        if (!lifetimes || !column_has(lifetimes, row))
            lifetime = NEVER;
        else if (!row || !column_cells_equal(lifetimes, row, lifetimes, row - 1))
            read_cell(lifetimes, row, zone, &lifetime);
        expiries[row] = expiry_of(&lifetime, zone, block->times[row]);
    }
}
