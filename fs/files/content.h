/* What a file of a series or a folder holds at one moment, be it a query or one of its own files.
 * Safe from any thread. Failures leave their words in failure_text. */
#pragma once

#include <sys/types.h>

#include "fs/files/watchdog.h"
#include "fs/query/source/origin.h"

struct content;

/* Evaluates no query. Fails as result_open does. */
int content_open(const struct origin *origin, const char *path, struct content **out);
struct content *content_retain(struct content *content);
/* Accepts NULL. */
void content_release(struct content *content);

/* Frees what only speeds up the next read. */
void content_rest(struct content *content);

/* These four may be slow, and end with -EINTR once the asker has left. `asker` may be NULL. */
int content_size(struct content *content, const struct asker *asker, uint64_t *size);
/* Returns the count, short only at the end. */
ssize_t content_read(struct content *content, const struct asker *asker, uint64_t offset,
                     char *bytes, size_t size);
/* Whether `later` begins with all of `earlier`, judged by both ends of it. */
int content_extends(struct content *later, struct content *earlier, const struct asker *asker,
                    bool *extends);
/* For two snapshots of data.csv. If `later` begins with the rows of `earlier`, but prints their
 * times with more fraction digits, gives how many bytes longer they have become. Else 0. */
int content_widening(struct content *later, struct content *earlier, const struct asker *asker,
                     uint64_t *growth);

/* Two contents of one path with the same version have the same bytes. */
uint64_t content_version(const struct content *content);
/* See result_has_index. */
bool content_has_index(const struct content *content);
/* When its bytes last changed, as far as is known. */
int64_t content_changed(const struct content *content);
/* The query behind it, borrowed, or NULL. */
struct result *content_result(const struct content *content);
