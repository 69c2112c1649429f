/* The names of files in inbox/, whose bytes go to a writer as they come. A name goes away at close.
 * It is remembered all the same, for programs that go on to rename the file, set its times or check
 * its size. Safe from any thread. */
#pragma once

#include "fs/files/passing.h"

/* As passing_create, once any earlier file of that name has been released. */
int inbox_create(struct passing_table *table, struct passing_name name,
                 const struct stat *attributes, struct passing_file **out);
/* Remembers a name that a rename or a link has just filled. Failing to does no harm. */
void inbox_remember(struct passing_table *table, struct passing_name name,
                    struct passing_file *source, pid_t sender);

/* What happens to a file that is opened for writing. `flags` are open(2)'s. The first comes
 * before its writer is opened, and the last after that is closed. */
void inbox_opening(struct passing_file *file);
void inbox_opened(struct passing_file *file, int flags, pid_t sender);
void inbox_wrote(struct passing_file *file, uint64_t offset, bool appends, size_t size);
void inbox_resized(struct passing_file *file, uint64_t size);
void inbox_flushed(struct passing_file *file);
void inbox_closed(struct passing_file *file, struct series *series);

bool inbox_is_open(struct passing_file *file);
/* Whether this thread's lookup finds the file. `name` is the last part of its path. */
bool inbox_shows(struct passing_file *file, const char *name, pid_t thread, bool is_unfinished);

/* Makes the rows that were sent under one name count as sent under another, in the same inbox/.
 * After a link the old name stays, for its removal. Both note failures. */
int inbox_rename(struct passing_table *table, struct passing_name from, struct passing_name to);
int inbox_link(struct passing_table *table, struct passing_name from, struct passing_name to);
