/* What the store must know of settings and text, handed down by the layer that owns them. */
#pragma once

#include "index/calendar.h"
#include "store/rows/key.h"
#include "store/rows/properties.h"
#include "store/rows/schema.h"

#define POLICY_MAX_ROLLUPS 8
#define POLICY_MAX_MODELS 64

enum sampling_layout { SAMPLING_LAZY, SAMPLING_EAGER, SAMPLING_HYBRID };

struct model_policy {
    uint32_t field;
    bool linear; /* else constant */
    double bound;
};

/* A field that a setting names but the series does not have yet is NO_FIELD, or not in the key. */
struct policy {
    const struct zone *zone; /* lives as long as the process */
    struct key key;          /* from `key`, or without it from the tags of line protocol */
    /* The `key` setting alone, with NO_FIELD in place of each field that is yet to come; and a hash
     * of its names, or 0. Models go by these, since neither changes shape as rows arrive. */
    struct key named_key;
    uint64_t key_names_hash;
    /* What tells posted points apart: `key` and all tags, unless those are too many for a key. */
    struct key point_key;
    bool has_point_key;
    bool is_single;          /* `key = single`: the user says that the series is one sensor */
    bool replace_duplicates; /* `duplicates` is `last` or `merge` */
    bool merge_duplicates;
    int64_t max_gap; /* in nanoseconds; 0 for none */
    enum sampling_layout sampling;
    struct duration rollups[POLICY_MAX_ROLLUPS];
    size_t rollup_count;
    struct model_policy models[POLICY_MAX_MODELS];
    size_t model_count;
    struct duration lifetime; /* of every row; a row's own lifetime can only be shorter */
    uint32_t lifetime_field;
    struct duration lifetime_bound; /* the longest own lifetime that the partitions plan for */
    unsigned insertion_parts, expiry_parts; /* G and E of index/partitions.h; 0 for the defaults */
    bool rebuild_parts;
};

/* For messages, where rows replace others. */
static inline const char *policy_duplicates_word(const struct policy *policy)
{
    return policy->merge_duplicates ? "merge" : "last";
}

#define WORDS_MAX 40

/* As in index/stretch.h, where no limit is the greatest. */
static inline uint64_t policy_max_gap(const struct policy *policy)
{
    return policy->max_gap ? (uint64_t)policy->max_gap : UINT64_MAX;
}

/* The latest time whose rows have outlived `lifetime`, which must be set. */
static inline int64_t policy_last_expired(const struct policy *policy, int64_t now)
{
    struct duration back = {-policy->lifetime.count, policy->lifetime.unit};
    return time_add(policy->zone, now, back);
}

struct text_rules {
    /* Fills in a policy that arrives with its defaults. */
    int (*read_policy)(const struct properties *properties, const struct schema *schema,
                       struct policy *policy);
    /* Bytes that the column's first `rows` values take as CSV cells, without separators. */
    uint64_t (*printed_bytes)(const struct column *column, size_t rows);
    /* When each row's own lifetime, given in `lifetimes`, ends. INT64_MAX where it has none. */
    void (*read_expiries)(const struct zone *zone, const struct block *block,
                          const struct column *lifetimes, int64_t *expiries);
    /* For messages. Both fill at most WORDS_MAX bytes, and return `out`. */
    const char *(*time_text)(char *out, const struct zone *zone, int64_t time);
    const char *(*duration_text)(char *out, struct duration duration);
};
