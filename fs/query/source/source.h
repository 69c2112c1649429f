/* Where a plan's rows come from. Verbs reach rows only through this, so each of them works on any
 * source. A source never changes, and is safe from any thread. Selections, nodes, steps and costs
 * mean what store/scan.h says. */
#pragma once

#include "fs/path/query.h"
#include "store/scan.h"

struct source_operations {
    /* Its fields, zone and clock, which paths are parsed against. */
    struct path_context (*context)(void *state);
    /* For a chart's title. Leaves `out` alone if it has no name. */
    void (*name)(void *state, char *out, size_t size);

    /* Plans are steered by these two, which must cost nothing. The bounds cover every row's time,
     * and may be wider. */
    struct span (*time_bounds)(void *state);
    uint64_t (*block_count)(void *state);

    /* A scan must honour all of the selection but `lookup`. It need not offer nodes, and is
     * never asked for a computed field. */
    int (*scan_open)(void *state, const struct selection *selection,
                     const struct scan_options *options, struct scan_cost *cost, void **scan);
    int (*scan_next)(void *scan, struct scan_step *step);
    void (*scan_close)(void *scan);
    /* As scan_summarize. */
    int (*summarize)(void *state, const struct selection *selection, unsigned parts,
                     struct scan_cost *cost, struct extent *extent, struct summary *summaries);

    /* As scan_cut_points. If NULL, the source is scanned in one window, and so on one core. */
    int (*cut_points)(void *state, const struct selection *selection, size_t most, int64_t **out,
                      size_t *count);
    /* For a source that is better shared out by arrival numbers: the first of each share, from the
     * selection's own on. It may give none, and may be NULL. */
    int (*cut_arrivals)(void *state, const struct selection *selection, size_t most, int64_t **out,
                        size_t *count);
    /* As scan_likely_bytes. If NULL, its scans count as taking none. */
    size_t (*scan_bytes)(void *state, const struct selection *selection);
    /* Set only if the rows are those of one stored series. See source_view. */
    struct view *(*view)(void *state);
    /* See source_key. */
    const struct key *(*key)(void *state);
    /* See source_max_gap. If NULL, values last for ever. */
    uint64_t (*max_gap)(void *state, const struct block *keys, size_t row);
    /* Frees the state. Needed only by a source that a plan adopts. */
    void (*release)(void *state);
};

/* Borrows its state, so it can be copied freely. */
struct row_source {
    const struct source_operations *operations;
    void *state;
    const struct computed_fields *computed; /* that its selections may name; NULL for none */
};

static inline struct row_source source_computing(struct row_source source,
                                                 const struct computed_fields *computed)
{
    source.computed = computed;
    return source;
}

static inline struct path_context source_context(struct row_source source)
{
    return source.operations->context(source.state);
}

static inline void source_name(struct row_source source, char *out, size_t size)
{
    source.operations->name(source.state, out, size);
}

static inline struct span source_time_bounds(struct row_source source)
{
    return source.operations->time_bounds(source.state);
}

static inline uint64_t source_block_count(struct row_source source)
{
    return source.operations->block_count(source.state);
}

/* This and source_scan_open take a selection that names computed fields, too. */
int source_summarize(struct row_source source, const struct selection *selection, unsigned parts,
                     struct scan_cost *cost, struct extent *extent, struct summary *summaries);

int source_cut_points(struct row_source source, const struct selection *selection, size_t most,
                      int64_t **out, size_t *count);

static inline int source_cut_arrivals(struct row_source source, const struct selection *selection,
                                      size_t most, int64_t **out, size_t *count)
{
    *out = NULL;
    *count = 0;
    return source.operations->cut_arrivals
               ? source.operations->cut_arrivals(source.state, selection, most, out, count)
               : 0;
}

size_t source_scan_bytes(struct row_source source, const struct selection *selection);

/* The way to what only a stored series has: stored samples, rollups and models. Borrowed. For any
 * other source it is NULL, and the caller does without or refuses. */
static inline struct view *source_view(struct row_source source)
{
    return source.operations->view ? source.operations->view(source.state) : NULL;
}

/* The fields that tell its sensors apart, which are none if it has only one. NULL if it does not
 * know. Borrowed. */
static inline const struct key *source_key(struct row_source source)
{
    return source.operations->key ? source.operations->key(source.state) : NULL;
}

/* As policy_max_gap, for the sensor in that row of `keys`, which has the source's key. With no
 * `keys`, the longest of any sensor. */
static inline uint64_t source_max_gap(struct row_source source, const struct block *keys,
                                      size_t row)
{
    return source.operations->max_gap ? source.operations->max_gap(source.state, keys, row)
                                      : UINT64_MAX;
}

/* All zeros is a scan that is not open. */
struct source_scan {
    const struct source_operations *operations;
    void *state;
};

static inline bool source_scan_is_open(const struct source_scan *scan)
{
    return scan->operations;
}

/* `options` may be NULL. The selection's arrays must outlive the scan. */
int source_scan_open(struct row_source source, const struct selection *selection,
                     const struct scan_options *options, struct scan_cost *cost,
                     struct source_scan *scan);

/* Returns 1 with a step, 0 at the end, or a negative errno. */
static inline int source_scan_next(struct source_scan *scan, struct scan_step *step)
{
    return scan->operations->scan_next(scan->state, step);
}

/* Accepts a scan that is not open. */
static inline void source_scan_close(struct source_scan *scan)
{
    if (source_scan_is_open(scan))
        scan->operations->scan_close(scan->state);
    *scan = (struct source_scan){0};
}
