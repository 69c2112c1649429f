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
