/* The one place where a name and options become an open archive. */
#pragma once

#include "store/backup.h"

struct archive_spec {
    const char *name; /* borrowed */
    bool read_only;
    bool create;
    bool salvage;
    bool threads;          /* see struct archive_options */
    int64_t sync_interval; /* likewise */
    struct remote_options remote;
};

struct option_help {
    const char *usage; /* NAME, or NAME=WHAT */
    const char *purpose;
};

/* The text after the '=', or an empty one if `usage` has none. NULL for another option. */
const char *option_value(const char *option, const char *usage);
/* Read such a value, or fail with words about `option`. */
int option_size(const char *option, const char *text, uint64_t *out);
int option_interval(const char *option, const char *text, int64_t *out);

/* The options that archive_spec_take_option knows, and then NULL. */
const struct option_help *archive_spec_option(size_t index);

/* Takes one mount option, such as "ro", whose text must outlive the spec. Returns 1 if the option
 * is not about the archive, and -EINVAL with words for a bad value. */
int archive_spec_take_option(struct archive_spec *spec, const char *option);

int archive_spec_open(const struct archive_spec *spec, struct archive **out);
