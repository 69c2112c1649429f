/* One series of a folder, and how the folder's fields and selections read in it. */
#pragma once

#include "fs/query/folder/numbering.h"
#include "fs/query/source/source.h"

/* The folder's field that holds each row's series. */
#define SERIES_FIELD 0
/* Where the series differ in their main fields, the folder's is this one, and stands for each
 * series' own. It lies past the schema's count, so no name finds it and no list shows it. */
#define EACH_MAIN_FIELD (SCHEMA_MAX_FIELDS - 1)

struct member {
    struct view *view;
    struct slice path;                /* from the folder; a NUL follows it */
    const uint32_t *fields;           /* the folder's id of each of its own */
    struct computed_fields *computed; /* its defines, whose ids follow those in `fields`; or NULL */
    uint32_t defined_count;
    uint32_t main_field; /* its own id */
    struct numbering numbering;
    bool is_damaged;    /* while its folder opens as a list; it then has no view */
    bool reads_rollups; /* its view is one for rollup_read or rollup_outline */
};

/* Its stored and defined fields, by their places in `fields`. */
size_t member_field_count(const struct member *member);
const struct field *member_field_at(const struct member *member, size_t place);
/* Its rows, with those fields. */
struct row_source member_source(const struct member *member);

/* Its own id of a folder's field, or NO_FIELD. A computed field keeps its id. */
uint32_t member_field(const struct member *member, uint32_t field);

/* False if the conditions or the arrival numbers rule out all its rows. */
bool member_is_chosen(const struct member *member, const struct selection *selection);

/* A folder's selection in a member's terms, less its ranks. */
struct own_selection {
    struct selection selection; /* has each wanted field that the member has, and room for one */
    uint32_t *fields;           /* those */
    uint32_t *places; /* for each wanted field, its index among those, or NO_FIELD if it has none */
    void *memory;
};

/* The member must be chosen. Release `out` whatever this returns. */
int member_select(const struct member *member, const struct selection *selection,
                  struct own_selection *out);
void own_selection_release(struct own_selection *own);

/* Gives the rows in a summary of the member's the folder's numbers. */
void member_renumber(const struct member *member, struct summary *summary);

/* Of SERIES_FIELD in some of its rows, in its own numbers. The arrivals of its first and last row
 * are only bounds. */
struct summary summarize_path(const struct member *member, const struct extent *extent);

/* One row that holds the member's path. It must stay in place. */
struct path_cell {
    struct column column;
    union cell cell;
    uint8_t state;
};

void path_cell_init(struct path_cell *cell, const struct member *member);

/* Puts the member's path before the words of a failure, once. Returns `status`. */
int member_blame(const struct member *member, int status);

static inline bool zones_are_same(const struct zone *a, const struct zone *b)
{
    return !strcmp(a ? a->name : "UTC", b ? b->name : "UTC");
}
