/* The record that ends a zip file. */
#pragma once

#include "fs/input/unpack/stream.h"

/* Fails unless that record accounts for the whole file. libarchive would pass over what stands
 * before or after, and so lose the first of two files that were joined. Goes back to the start. */
int zip_check_end(struct file_stream *file);
