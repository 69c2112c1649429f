/* What `append` shares with `preview`. */
#pragma once

#include "fs/control/requests.h"
#include "fs/input/ingest.h"

/* Reads all the call's input into the series. Bad lines give 0, and set *is_refused if they must
 * fail the command. */
int append_call_input(struct series *series, const char *source, struct call *call,
                      struct ingest_totals *totals, bool *is_refused);

/* Appends ", from FIRST to LAST" in the series' zone, unless the span is empty. */
int append_put_span(struct series *series, struct span times, struct buffer *out);
