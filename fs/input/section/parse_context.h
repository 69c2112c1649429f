/* What all sections of one input share: the series, what is on its way there, and scratch space. */
#pragma once

#include "fs/input/cells/encoding.h"
#include "fs/input/section/record_progress.h"
#include "fs/input/section/section.h"
#include "fs/input/series/known_texts.h"
#include "fs/input/series/refusals.h"
#include "fs/input/series/row_batch.h"

struct parse_context {
    struct series_info info;
    struct row_batch batch;
    struct refusals refusals;
    unsigned note_count;
    struct account *account; /* NULL unless someone asks how the input is read */
    bool is_in_document;     /* the records in hand were made from one, and are not in the input */
    bool is_finished_file;   /* and no live logger, so its first row may wait for the next lines */
    bool was_new;            /* the series had no fields when this file, or its container, began */
    bool has_own_times;      /* a table of it has had them, in a series that was new */
    bool has_doubted;        /* the times of one of its tables */
    struct record_progress progress;
    struct known_texts known_texts;
    unsigned stencil_misses; /* how many of the last stencils took few rows */

    /* Scratch, kept only to spare allocations. */
    struct code_page page, header_page;
    struct tokens row, header; /* the cells of the record in hand, and of a header */
    struct section probe;      /* for trying a header on a row */
    struct cell_value *values;
    size_t value_capacity;
    struct fast_step *steps;
    size_t step_capacity;
    struct stencil_slot *slots;
    size_t slot_capacity;
};

/* Borrows `source`, which names the input in messages. */
void parse_context_init(struct parse_context *context, struct series *series, const char *source);
void parse_context_release(struct parse_context *context);

/* In a trial, text is read as if the input ended there, though more may come. Its rows are only
 * held, its bad lines are not kept, and it changes no setting. */
void parse_context_set_trial(struct parse_context *context, bool is_trial);

/* Muted text is read only to see what it is. It is a trial that stores, notes and declares nothing.
 */
void parse_context_set_muted(struct parse_context *context, bool is_muted);

/* Tells `errors` of something that fails no call. Only the first few are written. */
void parse_context_note(struct parse_context *context, uint64_t line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
