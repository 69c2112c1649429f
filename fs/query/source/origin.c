#include "fs/query/source/origin.h"

#include <stdarg.h>
#include <stdio.h>

#include "fs/path/query.h"
#include "store/base/failure.h"

void origin_keep(const struct origin *origin, struct kept_origin *out)
{
    out->origin = (struct origin){
        .archive = origin->archive, .entry = origin->entry, .series = origin->series};
    if (origin->rights) {
        out->rights = *origin->rights;
        out->origin.rights = &out->rights;
    }
}

/* With no modifier in front, as in range/view.html, the last name is a verb's argument. */
static bool is_page(const char *path)
{
    const char *slash = strrchr(path, '/');
    return !strcmp(slash ? slash + 1 : path, PAGE_NAME) &&
           (!slash || slice_starts_with(slice_of(path), "where/") ||
            slice_starts_with(slice_of(path), "fields/"));
}

bool path_is_private(const struct series *series, const char *path)
{
    if (!series)
        return true;
    /* Uploads and staged files may have any name. */
    if (*path == '.' || slice_starts_with(slice_of(path), "inbox/"))
        return false;
    return slice_starts_with(slice_of(path), "with/") || strstr(path, "/with/") || is_page(path);
}

void origin_note(const struct origin *origin, const char *path, const char *format, ...)
{
    char words[FAILURE_MAX], line[2 * FAILURE_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);
    snprintf(line, sizeof line, "%s: %s", path, words);
    if (path_is_private(origin->series, path))
        archive_note(origin->archive, origin->entry, origin->rights ? origin->rights->uid : 0, "%s",
                     line);
    else
        series_note(origin->series, "%s", line);
}

int origin_note_failure(const struct origin *origin, const char *path, int status)
{
    if (status < 0 && status != -EINTR)
        origin_note(origin, path, "%s", failure_text(status));
    return status;
}

int origin_notes(const struct origin *origin, struct buffer *out)
{
    return archive_notes(origin->archive, origin->entry,
                         origin->rights ? origin->rights->uid : ANY_READER, out);
}
