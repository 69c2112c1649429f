#include "fs/control/source.h"

#include <string.h>

#include "fs/config/settings.h"

static int take_ro(struct source *source, const char *value)
{
    (void)value;
    source->read_only = true;
    return 0;
}

static int take_rw(struct source *source, const char *value)
{
    (void)value;
    source->read_only = false;
    return 0;
}

/* The name of an option that takes a value ends in '='. */
static const struct source_option {
    const char *name;
    int (*take)(struct source *source, const char *value);
} OPTIONS[] = {
    {"ro", take_ro},
    {"rw", take_rw},
};

int source_take_option(struct source *source, const char *option)
{
    for (size_t i = 0; i < sizeof OPTIONS / sizeof *OPTIONS; i++) {
        size_t length = strlen(OPTIONS[i].name);
        if (!strncmp(option, OPTIONS[i].name, length) &&
            (!option[length] || option[length - 1] == '='))
            return OPTIONS[i].take(source, option + length);
    }
    return 1;
}

int source_open(const struct source *source, struct archive **out)
{
    const struct archive_options options = {
        .rules = &TEXT_RULES,
        .create = source->create,
        .read_only = source->read_only,
        .salvage = source->salvage,
        .threads = source->threads,
    };
    return archive_open(source->name, &options, out);
}
