/* A query path, parsed: SERIES/[MODIFIER/...]VERB/ARGUMENT[@SPAN][.FORMAT]. docs/paths.md is the
 * reference. Names are resolved against a context, so a query holds field indexes and instants. */
#pragma once

#include "fs/output/chart_look.h"
#include "fs/output/format.h"
#include "fs/path/computed.h"
#include "index/bins.h"
#include "store/rows/key.h"

#define PATH_MAX_COMPONENTS 32
#define BY_MAX_FIELDS 16
#define PAGE_NAME "view.html"

enum modifier_id {
    MODIFIER_REDUCE, /* belongs to the stage after it, whose rows it gives */
    MODIFIER_WHERE,
    MODIFIER_FIELDS,
    MODIFIER_EVERY,
    MODIFIER_FILL,
    MODIFIER_BY,
    MODIFIER_WITH,
    MODIFIER_AGO,
    MODIFIER_ROLLING,
    MODIFIER_LASTING,
    MODIFIER_SIZE,
    MODIFIER_SAMPLED,
    MODIFIER_RAW,
    MODIFIER_LIVE,
    MODIFIER_PART,
    MODIFIER_EXPLAIN,
    MODIFIER_COUNT,
};

enum rate_kind { RATE_FRACTION, RATE_ROWS, RATE_AGE, RATE_AUTO };

struct rate {
    enum rate_kind kind;
    double fraction;     /* above 0, up to 1 */
    uint64_t rows;       /* at least 1 */
    struct duration age; /* the rate halves with each of these */
};

enum fill_kind { FILL_EMPTY, FILL_PREVIOUS, FILL_HOLD, FILL_LINEAR, FILL_NUMBER };

struct ratio {
    uint64_t numerator, denominator;
};

/* One column of agg/. */
struct measure {
    const struct aggregate *aggregate;
    const char *name;      /* of the column: "max", "max_temp" */
    uint32_t field;        /* NO_FIELD for a count of rows, and in a series with no fields */
    bool counts_rows;      /* is of the rows themselves, and not of a field */
    struct ratio quantile; /* for a percentile */
};

/* The time of a group's last row. No path names it, and it gives no group a line by itself. */
extern const struct measure LAST_ROW_TIME;

struct scope;
struct view;

/* What a path's words mean in one series at one moment. */
struct path_context {
    const struct schema *schema; /* borrowed */
    const struct zone *zone;
    uint32_t main_field;
    int64_t now;
    bool small_times; /* the series' times are small numbers, so 2024 is no year */
    /* The way to other series, or NULL. See fs/query/source/scope.h. */
    struct scope *scope;
    int (*find_sibling)(struct scope *scope, const char *name, struct view **out);
    const bool *is_unlisted; /* if set, for each field: it shows only where a path names it */
    const struct properties *settings; /* borrowed, for their defines; may be NULL */
};

struct query {
    struct query *input;         /* the stage before, if the path has reduce/; see stages.h */
    struct path_context context; /* its main_field follows fields/ */
    const struct verb *verb;     /* NULL until the path names one */
    bool in_family;              /* the path ends inside the verb's name, as "model" does */
    bool awaits_argument;        /* the path ends before a modifier's argument */
    unsigned modifiers;          /* a bit for each enum modifier_id */
    const struct format *format; /* NULL if the path names none */
    /* The format whose suffix ends the path as a part of a name or a text, or NULL. */
    const struct format *kept_suffix;
    bool is_svg;
    bool reads_clock; /* says now, today or the like */

    struct span times; /* SPAN_ALL's ends where the path leaves them open */
    struct condition conditions[PATH_MAX_COMPONENTS / 2]; /* of where/ and range/; all must hold */
    size_t condition_count;
    uint32_t *fields; /* those that fields/ or plot/ names, or else all */
    size_t field_count;

    struct condition test; /* of when/ and model/when/ */
    int64_t instant;       /* of at/ and model/at/ */
    struct duration step;  /* of model/grid/ */
    struct rate rate;      /* of sample/ or sampled/ */
    int64_t silence;       /* of gaps/, in nanoseconds, as are the next two */
    int64_t lasting;       /* of lasting/ */
    int64_t window;        /* of rolling/ */
    uint32_t bin_field;    /* of hist/; NO_FIELD in a series with no fields */
    struct bin_width bin_width;
    uint64_t row_count;    /* of head/, tail/, top/ and bottom/ */
    uint32_t ranked_field; /* of top/ and bottom/, or NO_FIELD */
    struct measure *measures;
    size_t measure_count;
    bool per_field; /* agg/summary or agg/state: the measures apply to each field in turn */
    struct schema line_fields; /* of a stage: those of by/, then the measures */

    struct duration every, shift; /* see query_bucket */
    enum fill_kind fill;
    number fill_value;
    struct key by;          /* has no fields with no by/ */
    struct chart_look look; /* of size/ */
    uint32_t share, shares; /* share counts from 0 */

    struct computed_fields *computed; /* those that this stage names */
    struct allocation *allocations;   /* what the pointers above point into */
};

/* The `small_times` of rows that lie within these bounds. */
bool times_are_small(struct span times);

/* Parses a path relative to its series. -EISDIR if it is only the start of a query, and -ENOENT
 * with words if it has no meaning. Release the query whatever this returns. */
int query_parse(const struct path_context *context, const char *path, struct query *query);
void query_release(struct query *query);
/* A query that has parsed nothing yet. */
void query_init(struct query *query, const struct path_context *context);

/* The stage that reads the series. It is the query itself if the path has no reduce/. */
static inline const struct query *query_first_stage(const struct query *query)
{
    while (query->input)
        query = query->input;
    return query;
}

/* Zeroed memory that lasts as long as the query, or NULL. */
void *query_allocate(struct query *query, size_t count, size_t item_size);
/* Whether the field is among the query's `fields`. */
bool query_shows(const struct query *query, uint32_t field);

/* Whether some measure has one of these enum aggregate_trait. */
bool query_wants(const struct query *query, unsigned traits);
/* Whether some measure's column has this name. */
bool query_measures(const struct query *query, const char *name);

static inline bool is_last_row_time(const struct measure *measure)
{
    return measure->counts_rows && measure->aggregate == LAST_ROW_TIME.aggregate;
}

static inline bool query_has(const struct query *query, enum modifier_id modifier)
{
    return query->modifiers >> modifier & 1;
}

/* A stored or computed field. */
static inline const struct field *query_field(const struct query *query, uint32_t field)
{
    return field_is_computed(field) ? computed_field(query->computed, field)
                                    : &query->context.schema->fields[field];
}

/* False for NO_FIELD. */
static inline bool query_field_is_text(const struct query *query, uint32_t field)
{
    return field != NO_FIELD && query_field(query, field)->type == FIELD_TEXT;
}

/* The bucket of every/ that holds a time, or with no every/ all time. */
static inline struct span query_bucket(const struct query *query, int64_t time)
{
    return shifted_bucket_of(query->context.zone, query->every, query->shift, time);
}

/* Of the parts of the time that by/, where/ and range/ name, the field of the one that changes most
 * often. NO_FIELD if they name none. */
uint32_t query_finest_time_part(const struct query *query);
