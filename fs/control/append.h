/* What `append` shares with `preview` and `follow`. */
#pragma once

#include "fs/control/requests.h"
#include "fs/input/ingest.h"

/* Makes it and its folders if they are missing. `ownership` is "UID:GID:MODE", and may go on
 * with APPEND_MOST_NAMES. Past that it is -EMLINK. */
int call_make_series(struct archive *archive, const char *path, const char *ownership,
                     struct series **out);
/* The same for a folder in the root. Any entry that has the name will do. */
int call_make_top_folder(struct archive *archive, const char *name, const char *ownership);
/* Without a mount nobody can read `errors` afterwards, so the command prints its last lines. */
void call_show_reasons(struct call *call, struct series *series, uint64_t bad_lines);

/* Reads all the call's input into the series. Bad lines give 0, and set *is_refused if they must
 * fail the command. */
int append_call_input(struct series *series, const char *source, enum ingest_kind kind,
                      struct call *call, struct ingest_totals *totals, bool *is_refused);

/* Appends ", from FIRST to LAST" in the series' zone, unless the span is empty. */
int append_put_span(struct series *series, struct span times, struct buffer *out);
