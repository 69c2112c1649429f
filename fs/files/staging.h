/* Files in a series whose names start with a dot, or that lie in a directory whose name does. Their
 * bytes reach the series only when they are renamed, which is how rsync and editors write. Safe
 * from any thread. */
#pragma once

#include "fs/files/passing.h"

/* `flags` are open(2)'s, and the same for both. */
int staging_open(struct passing_file *file, int flags);
void staging_close(struct passing_file *file, int flags);

/* Returns the count, short only at the end. */
ssize_t staging_read(struct passing_file *file, uint64_t offset, char *bytes, size_t size);
/* Once the file has been renamed into the series, these four act as they do on a writer. */
int staging_write(struct passing_file *file, uint64_t offset, const char *bytes, size_t size);
int staging_truncate(struct passing_file *file, uint64_t size);
int staging_flush(struct passing_file *file);
int staging_sync(struct passing_file *file);

/* To another hidden name, this only renames. To any other, it writes the bytes there as a new file
 * would, makes them durable, and notes failures. The file is gone once writing has begun. */
int staging_rename(struct passing_table *table, struct passing_name from, struct passing_name to,
                   pid_t caller);
/* Writes the bytes as a rename does, but keeps the file. */
int staging_link(struct passing_file *file, struct passing_name to);
