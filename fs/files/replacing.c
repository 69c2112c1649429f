#include "fs/files/replacing.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/own.h"

static void put_shell_word(struct buffer *out, const char *word)
{
    static const char PLAIN[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_./-";
    if (!word[strspn(word, PLAIN)]) {
        buffer_printf(out, "%s", word);
        return;
    }
    buffer_printf(out, "'");
    for (; *word; word++)
        buffer_printf(out, *word == '\'' ? "'\\'%c" : "%c", *word);
    buffer_printf(out, "'");
}

/* Leaves *out alone if there is none. */
static int find_last_removal(struct series *series, struct undo_record *out)
{
    struct undo_record *records = NULL;
    size_t count = 0;
    char path[sizeof out->path];
    archive_path(series_archive(series), series_id(series), path, sizeof path);
    int status = archive_deletions(series_archive(series), &records, &count);
    for (size_t i = 0; !status && i < count; i++)
        if (!strcmp(records[i].path, path) && !strcmp(records[i].what, OWN_FILES[OWN_DATA].name))
            *out = records[i];
    free(records);
    return status;
}

void note_data_replaced(struct series *series, const char *archive_name)
{
    struct undo_record removal = {0};
    struct buffer archive = {0};
    put_shell_word(&archive, archive_name);
    if (archive.failed || find_last_removal(series, &removal) || !removal.rows)
        series_note(series, "data.csv: it was replaced, which deleted its rows. seriesfs undelete "
                            "can bring them back");
    else
        series_note(series,
                    "data.csv: it was replaced, which deleted its %" PRIu64 " rows. To keep them, "
                    "use >> or inbox/. To bring them back beside the new ones, within 7 days: "
                    "seriesfs undelete %s %08" PRIx32,
                    removal.rows, archive.data, removal.id);
    buffer_release(&archive);
}
