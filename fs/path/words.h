/* The words of the path grammar. Parsing, listings, help and the lists in errors all follow from
 * these tables. What a word does is in fs/query/evaluate.c, under its id. */
#pragma once

#include "fs/path/query.h"
#include "store/base/slice.h"

/* The bit of a modifier in a set of them: WITH(EVERY). */
#define WITH(modifier) (1u << MODIFIER_##modifier)

/* In the order of listings. Verbs that share a first component must be neighbours. */
enum verb_id {
    VERB_DATA,
    VERB_TIME,
    VERB_RANGE,
    VERB_AGG,
    VERB_HIST,
    VERB_AT,
    VERB_HEAD,
    VERB_TAIL,
    VERB_TOP,
    VERB_BOTTOM,
    VERB_WHEN,
    VERB_GAPS,
    VERB_SAMPLE,
    VERB_PLOT,
    VERB_PAGE,
    VERB_MODEL_AT,
    VERB_MODEL_GRID,
    VERB_MODEL_WHEN,
    VERB_MODEL_SEGMENTS,
    VERB_COUNT,
};

struct verb {
    const char *name;     /* may have two components, as "model/at" has */
    const char *argument; /* how help names it; NULL if the verb itself is the file */
    const char *purpose;
    const char *example;   /* an argument, with the placeholders of the help file */
    const char *listed;    /* arguments that its directory lists, with commas between */
    unsigned modifiers;    /* those that have a meaning with it */
    bool lists_aggregates; /* its directory also lists the aggregates */
    bool draws;            /* takes .svg, and no other format */
    bool deletes;          /* rm deletes the rows it holds */
    bool shares_name;      /* came after release 1.0, so a series in a folder may have its name */
    int (*parse)(struct query *query, struct slice argument);
    /* If set, runs once the whole path is parsed, to refuse what `modifiers` cannot express. */
    int (*check)(const struct query *query);
    bool stops_at_now; /* the end of its span counts only up to the present */
};

struct modifier {
    const char *name;
    const char *argument; /* how help names it; NULL if it takes none */
    const char *purpose;
    const char *example;      /* what follows the name in a whole path */
    unsigned needs, excludes; /* other modifiers */
    bool repeats;
    bool shares_name; /* as a verb's */
    bool adds_fields; /* is parsed before the others, which may then name those fields */
    int (*parse)(struct query *query, struct slice argument);
};

extern const struct verb VERBS[VERB_COUNT];
extern const struct modifier MODIFIERS[MODIFIER_COUNT];

static inline enum verb_id verb_id_of(const struct verb *verb)
{
    return (enum verb_id)(verb - VERBS);
}

static inline bool verb_takes(const struct verb *verb, unsigned modifiers)
{
    return (modifiers & ~verb->modifiers) == 0;
}

/* Refuses modifiers that the query's verb, which goes by `name`, does not take, or that lack
 * others. */
int check_modifiers(const struct query *query, const char *name);

/* The first component of a verb's name. */
struct slice verb_head(const struct verb *verb);

/* Appends the names of a set of modifiers, or of the verbs that go with all of them, as a list. */
void modifiers_describe(unsigned modifiers, struct buffer *out);
void verbs_describe(unsigned modifiers, struct buffer *out);
void formats_describe(struct buffer *out);
