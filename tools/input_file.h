/* A file, or standard input, as the input of a request. */
#pragma once

#include "tools/command.h"

/* How messages name it. "-" is standard input. */
const char *input_file_name(const char *path);
/* Fails as input_file_call would for a file that cannot be read. */
int input_file_check(const char *path);
/* Runs the request with these words, which end with NULL. A terminal sees its progress. */
int input_file_call(struct client *client, const char *path, const char *const *words,
                    int (*run)(struct client *client, struct call *call));
