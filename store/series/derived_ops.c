#include "store/series/derived_ops.h"

#include "store/series/series_private.h"

typedef const struct derived_ops *const *kind_list;

static kind_list kinds_of(const struct series *series)
{
    return series->archive->derived;
}

bool derived_outlives_rows(const struct series *series, const struct policy *policy)
{
    for (kind_list kind = kinds_of(series); *kind; kind++)
        if ((*kind)->outlives_rows && (*kind)->outlives_rows(policy))
            return true;
    return false;
}

int derived_check_settings(const struct view *view, const struct manifest *draft)
{
    int status = 0;
    for (kind_list kind = kinds_of(view_series(view)); !status && *kind; kind++)
        if ((*kind)->check_settings)
            status = (*kind)->check_settings(view, draft);
    return status;
}

int derived_before_expiry(struct view *view, const struct segments *leaving)
{
    int status = 0;
    for (kind_list kind = kinds_of(view_series(view)); !status && *kind; kind++)
        if ((*kind)->before_expiry)
            status = (*kind)->before_expiry(view, leaving);
    return status;
}

int derived_keep_expired(const struct view *view, const struct segments *leaving,
                         struct derived_files *out)
{
    int status = 0;
    for (kind_list kind = kinds_of(view_series(view)); !status && *kind; kind++)
        if ((*kind)->keep_expired)
            status = (*kind)->keep_expired(view, leaving, out);
    return status;
}

int derived_check_deletion(const struct view *view, const struct manifest *latest,
                           const struct deletion *deletion, bool *covers)
{
    int status = 0;
    for (kind_list kind = kinds_of(view_series(view)); !status && *kind; kind++)
        if ((*kind)->check_deletion)
            status = (*kind)->check_deletion(view, latest, deletion, covers);
    return status;
}

bool derived_needs_deletion(const struct view *view, const struct deletion *deletion)
{
    for (kind_list kind = kinds_of(view_series(view)); *kind; kind++)
        if ((*kind)->needs_deletion && (*kind)->needs_deletion(view->manifest, deletion))
            return true;
    return false;
}

int derived_apply_deletion(const struct view *view, const struct deletion *deletion)
{
    int status = 0;
    for (kind_list kind = kinds_of(view_series(view)); !status && *kind; kind++)
        if ((*kind)->apply_deletion)
            status = (*kind)->apply_deletion(view, deletion);
    return status;
}

const char *derived_name(const struct series *series, const struct derived *file)
{
    for (kind_list kind = kinds_of(series); *kind && file->kind < 32; kind++)
        if ((*kind)->file_kinds >> file->kind & 1)
            return (*kind)->name;
    return "derived file";
}

size_t derived_memory_before(const struct archive *archive, const struct derived_ops *end)
{
    size_t units = 0;
    for (kind_list kind = archive->derived; *kind != end; kind++)
        units += ((*kind)->memory_size + sizeof(max_align_t) - 1) / sizeof(max_align_t);
    return units;
}

void *series_derived_memory(struct series *series, const struct derived_ops *kind)
{
    return &series->derived_memory[derived_memory_before(series->archive, kind)];
}
