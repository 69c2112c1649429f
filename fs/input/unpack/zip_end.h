/* The record that ends a zip file. */
#pragma once

#include "fs/input/unpack/stream.h"

/* Fails unless that record accounts for the whole file. libarchive would pass over what stands
 * before or after, and so lose the first of two files that were joined. Goes back to the start.
 * Gives the low bits of the number of entries, which is all that some writers keep. */
int zip_check_end(struct file_stream *file, uint16_t *count);
