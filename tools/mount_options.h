/* The words after -o. */
#pragma once

#include <stdio.h>

#include "fs/control/archive_spec.h"
#include "store/base/bytes.h"

/* Takes a list with commas, which it cuts up and `spec` then borrows from. Appends the kernel's
 * options to `for_kernel`, each with a comma after it, and leaves a NUL after the end. */
int mount_options_take(char *options, struct archive_spec *spec, struct buffer *for_kernel);

/* For --help. The completion reads the lines that start with two blanks. */
void mount_options_print(FILE *out);
