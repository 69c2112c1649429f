/* The one place where a name and options become an open archive. */
#pragma once

#include "store/remote/remote.h"

struct source {
    const char *name; /* borrowed */
    bool read_only;
    bool create;
    bool salvage;
    bool threads; /* see struct archive_options */
    struct remote_options remote;
};

/* Takes one mount option, such as "ro", whose text must outlive the source. Returns 1 if the option
 * is not about the archive, and -EINVAL with words for a bad value. */
int source_take_option(struct source *source, const char *option);

int source_open(const struct source *source, struct archive **out);
