/* What a request's first line asks for: a path and its parameters. */
#pragma once

#include "store/base/bytes.h"

/* All zeros is empty. */
struct target {
    struct buffer path;       /* decoded, with a NUL after it */
    struct buffer parameters; /* names and values in turn, decoded, each with its NUL */
};

/* Replaces what it holds. -EINVAL, with words that quote nothing, for an escaped NUL, or a path
 * that has "." or ".." as a name. A '%' that starts no escape stands for itself. */
int target_parse(struct target *target, const char *text);
/* Adds the parameters of a form's body. */
int target_add_parameters(struct target *target, struct slice text);
/* The first value of that name, or NULL. Valid until the target changes. */
const char *target_parameter(const struct target *target, const char *name);
void target_release(struct target *target);
