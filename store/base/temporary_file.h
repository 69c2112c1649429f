/* A file with no name in $TMPDIR, or else /var/tmp. Failures have words. */
#pragma once

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

/* The caller closes it. */
int temporary_file_open(int *file);
/* `size` zeros in memory that such a file backs. End with munmap. */
int temporary_file_map(size_t size, void **out);
/* Both move all `size` bytes, or fail. */
int temporary_file_write(int file, uint64_t offset, const void *bytes, size_t size);
int temporary_file_read(int file, uint64_t offset, void *bytes, size_t size);

/* A new folder in the same place. The caller removes it. */
int temporary_folder_make(char path[PATH_MAX]);
