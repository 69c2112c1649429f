/* Trying one line as the first row of a section, in each way that the lines above it allow. */
#pragma once

#include <limits.h>

#include "fs/input/detect/find_table.h"

/* How much one line speaks for a start. Weights add up over a streak until they reach WEIGHT_SURE,
 * since metadata above a header can look like a short table. */
enum weight {
    WEIGHT_NONE,
    WEIGHT_SHAPE = 1, /* it has a header's cells, but no time */
    WEIGHT_LIKELY = 12,
    WEIGHT_HALF = 48, /* a row, unless the next line is of another kind */
    WEIGHT_SURE = 96,
    WEIGHT_AMPLE = 1 << 20,
};

/* One line being tried. */
struct row_candidate {
    struct table_search *search;
    struct parse_context *context;
    struct search_past past;
    const struct text_window *window;
    struct slice line;
    struct section_start start;
    enum weight weight;
    bool has_header; /* a header fits it, so it is not tried without one */
};

static inline bool has_table(struct search_past past)
{
    return past.table->format != NULL;
}

static inline void candidate_offer(struct row_candidate *candidate, enum weight weight,
                                   struct section_start start)
{
    if (weight > candidate->weight) {
        candidate->weight = weight;
        candidate->start = start;
    }
}

/* After rows, a header must name the time or known fields, or a stray line could rename them. */
static inline bool header_is_eligible(const struct header_score *score, struct search_past past)
{
    if (!has_table(past) && !past.has_keys)
        return score->count > 0;
    bool has_rows = past.has_keys || past.table->has_times || past.table->has_taught;
    /* Under titles, a few rows may be a part of those. */
    bool is_slight =
        !has_rows || (past.table->top_lines > 2 && past.table->rows < SECTION_FIRST_ROWS &&
                      score->count > 1 && score->count != past.table->names.count);
    bool has_time =
        score->names_time || (score->hints_time && is_slight && past.table->clues.is_file);
    return score->count && (score->names_fields || (has_time && !score->has_numbers));
}

/* Leaves the likeliest start and its weight in the candidate. Returns 1 for a line that looks like
 * a row of the table so far. */
int try_row(struct row_candidate *candidate);
