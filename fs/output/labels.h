/* The names of a result's columns as a format shows them, spelled once for all its lines. */
#pragma once

#include "fs/output/format.h"
#include "store/base/slice.h"

/* Start it as {.format = ...}. A label is what stands before a cell: a separator, a key or both. */
struct column_labels {
    const struct format *format;
    struct buffer header; /* without its line end; empty in a format that has none */
    struct buffer text;   /* all the labels */
    size_t *ends;         /* of each, in `text` */
    size_t count, capacity;
    bool failed; /* for want of memory, so that no label may be used */
};

void column_labels_add(struct column_labels *labels, const char *name);
void column_labels_put_header(const struct column_labels *labels, struct buffer *out);
void column_labels_release(struct column_labels *labels);

static inline struct slice column_label(const struct column_labels *labels, size_t column)
{
    size_t start = column ? labels->ends[column - 1] : 0, end = labels->ends[column];
    return (struct slice){end ? labels->text.data + start : "", end - start};
}
