#include "fs/query/source/source.h"

#include "fs/query/source/computed_scan.h"

int source_summarize(struct row_source source, const struct selection *selection, unsigned parts,
                     struct scan_cost *cost, struct extent *extent, struct summary *summaries)
{
    if (selection_computes(selection))
        return computed_summarize(source, selection, parts, cost, extent, summaries);
    return source.operations->summarize(source.state, selection, parts, cost, extent, summaries);
}

int source_scan_open(struct row_source source, const struct selection *selection,
                     const struct scan_options *options, struct scan_cost *cost,
                     struct source_scan *scan)
{
    if (selection_computes(selection))
        return computed_scan_open(source, selection, options, cost, scan);
    int status = source.operations->scan_open(source.state, selection, options, cost, &scan->state);
    scan->operations = status ? NULL : source.operations;
    return status;
}

/* Rows that summaries would spare need no cuts, unless some field has no summaries. */
int source_cut_points(struct row_source source, const struct selection *selection, size_t most,
                      int64_t **out, size_t *count)
{
    struct selection read = *selection;
    for (size_t i = 0; i < read.field_count; i++)
        if (field_needs_inputs(read.fields[i]) &&
            field_summarized_by(source.computed, read.fields[i]) == NO_FIELD)
            read.bucket_width = 0;
    *out = NULL;
    *count = 0;
    return source.operations->cut_points
               ? source.operations->cut_points(source.state, &read, most, out, count)
               : 0;
}

/* Each join adds a scan, which is taken to be as large, and puts all of them in time order. */
size_t source_scan_bytes(struct row_source source, const struct selection *selection)
{
    struct selection read = *selection;
    size_t scans = 1;
    while (selection_computes(selection) && computed_join(source.computed, scans - 1))
        scans++;
    read.bucket_width = scans > 1 ? 0 : read.bucket_width;
    return source.operations->scan_bytes
               ? scans * source.operations->scan_bytes(source.state, &read)
               : 0;
}
