/* The words of the path grammar. Parsing, listings, help and the lists in errors all follow from
 * these tables. */
#pragma once

#include "fs/path/query.h"
#include "fs/query/plan.h"

/* A piece of a path, still escaped. Borrowed, and not ended by a NUL. */
struct slice {
    const char *text;
    size_t length;
};

/* The bit of a modifier in a set of them: WITH(EVERY). */
#define WITH(modifier) (1u << MODIFIER_##modifier)

struct verb {
    const char *name;     /* may have two components, as "model/at" has */
    const char *argument; /* how help names it; NULL if the verb itself is the file */
    const char *purpose;
    const char *example; /* an argument, with the placeholders of fs/path/help.c */
    const char *listed;  /* arguments that its directory lists, with commas between */
    unsigned modifiers;  /* those that have a meaning with it */
    bool draws;          /* takes .svg, and no other format */
    bool deletes;        /* rm deletes the rows it holds */
    int (*parse)(struct query *query, struct slice argument);
    /* If set, runs before evaluation, and may change the plan's selection or its `render`. */
    int (*narrow)(struct plan *plan);
    render_function *render; /* NULL if the answer is the selected rows */
};

struct modifier {
    const char *name;
    const char *argument; /* how help names it; NULL if it takes none */
    const char *purpose;
    const char *example;      /* what follows the name in a whole path */
    unsigned needs, excludes; /* other modifiers */
    bool repeats;
    int (*parse)(struct query *query, struct slice argument);
    int (*narrow)(struct plan *plan); /* as a verb's, and runs after it */
};

extern const struct verb VERBS[];
extern const size_t VERB_COUNT;
extern const struct modifier MODIFIERS[MODIFIER_COUNT];
