/* The answer to a query path: one consistent snapshot with a true size. Safe from any thread.
 * Between calls, what it holds counts against the budget of all results. */
#pragma once

#include <sys/types.h>

#include "fs/query/subject/subject.h"

struct result;

/* Parses `path`, which is relative to the origin ("data.csv", "every/1d/agg/max@2024"), and takes
 * views, but evaluates nothing. -ENOENT if it has no meaning and -EISDIR if it is only the start
 * of a query. The reason is in failure_text; the caller decides whether to note it. */
int result_open_at(const struct origin *origin, const char *path, struct result **out);
/* The same in a series, for a caller who may read everything. */
int result_open(struct series *series, const char *path, struct result **out);
/* The same over any source, whose state must outlive the result. */
int result_open_source(struct row_source source, const char *path, struct result **out);

/* Evaluates as much as the size needs, once. */
int result_size(struct result *result, uint64_t *size);

/* Reads at any offset. Returns the count, short only at the end, or a negative errno. */
ssize_t result_read(struct result *result, uint64_t offset, char *bytes, size_t size);

/* The whole answer if it has been evaluated and lies in memory, or else NULL. Until it is given
 * back, other calls wait. */
const struct buffer *result_borrow_text(struct result *result);
void result_give_back_text(struct result *result);

/* Makes the evaluation under way end with -EINTR. A later call starts afresh. */
void result_cancel(struct result *result);

/* Accepts NULL. */
void result_close(struct result *result);

/* The snapshot, borrowed. NULL unless the source is a stored series. */
struct view *result_view(const struct result *result);
/* Borrowed. It is closed for a result of result_open_source. */
const struct subject *result_subject(const struct result *result);

/* Whether the path could give other bytes for the same subject_version, as one with "now" can. */
bool result_is_volatile(const struct result *result);

/* Whether its format ends in an index, so that a reader of one part relies on another. */
bool result_has_index(const struct result *result);

/* How many rows its series, or those of its folder, had ever received. */
uint64_t result_arrivals(const struct result *result);

/* Borrowed. */
const struct query *result_query(const struct result *result);

/* Whether it is one line of aggregates that summaries answer, whatever the span. */
bool result_is_quick(const struct result *result);

/* Frees what only speeds up the next read: read-ahead and its open scans. For a result that is
 * kept while no file has it open. */
void result_rest(struct result *result);
