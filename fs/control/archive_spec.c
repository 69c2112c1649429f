#include "fs/control/archive_spec.h"

#include <stdlib.h>
#include <string.h>

#include "fs/config/settings.h"
#include "fs/text/duration.h"
#include "index/basics.h"
#include "store/base/failure.h"

static int take_ro(struct archive_spec *spec, const char *value)
{
    (void)value;
    spec->read_only = true;
    return 0;
}

static int take_rw(struct archive_spec *spec, const char *value)
{
    (void)value;
    spec->read_only = false;
    return 0;
}

static int take_remote(struct archive_spec *spec, const char *value)
{
    spec->remote.remote = value;
    return is_remote_name(value) ? 0 : fail(EINVAL, "remote= takes s3://BUCKET/PREFIX");
}

static int read_size(const char *option, const char *text, uint64_t *out)
{
    static const char UNITS[] = "KMGT";
    char *end = (char *)text + strspn(text, "0123456789.");
    const char *unit = *end ? strchr(UNITS, *end & ~0x20) : NULL;
    const char *rest = end + (unit != NULL), *number_end = end;
    double bytes = strtod(text, &end) * (double)(unit ? 1ULL << 10 * (unit - UNITS + 1) : 1);
    if (end != number_end || !(bytes >= 1 && bytes < 1e18) ||
        (*rest && strcmp(rest, "B") != 0 && (!unit || strcmp(rest, "iB") != 0)))
        return fail(EINVAL, "%s takes a size above 0, such as 500M or 20G", option);
    *out = (uint64_t)bytes;
    return 0;
}

static int take_local_limit(struct archive_spec *spec, const char *value)
{
    return read_size("local_limit=", value, &spec->remote.local_limit);
}

static int take_remote_cache(struct archive_spec *spec, const char *value)
{
    return read_size("remote_cache=", value, &spec->remote.cache_bytes);
}

static int take_remote_interval(struct archive_spec *spec, const char *value)
{
    struct duration interval;
    spec->remote.interval =
        duration_parse(value, strlen(value), &interval) ? duration_typical_nanos(interval) : 0;
    if (spec->remote.interval < NANOS_PER_SECOND / 100 ||
        spec->remote.interval > 366 * 86400 * NANOS_PER_SECOND)
        return fail(EINVAL, "remote_interval= takes a duration from 10ms to 1y, such as 30s or 1h");
    return 0;
}

/* The name of an option that takes a value ends in '='. */
static const struct archive_option {
    const char *name;
    int (*take)(struct archive_spec *spec, const char *value);
} OPTIONS[] = {
    {"ro", take_ro},
    {"rw", take_rw},
    {"remote=", take_remote},
    {"local_limit=", take_local_limit},
    {"remote_cache=", take_remote_cache},
    {"remote_interval=", take_remote_interval},
};

int archive_spec_take_option(struct archive_spec *spec, const char *option)
{
    for (size_t i = 0; i < COUNT_OF(OPTIONS); i++) {
        size_t length = strlen(OPTIONS[i].name);
        if (!strncmp(option, OPTIONS[i].name, length) &&
            (!option[length] || option[length - 1] == '='))
            return OPTIONS[i].take(spec, option + length);
    }
    return 1;
}

static int check_options(const struct archive_spec *spec)
{
    const struct remote_options *remote = &spec->remote;
    if (is_remote_name(spec->name) && !spec->read_only)
        return fail(EROFS,
                    "an archive in S3 can only be read; change the local one and push it, or "
                    "make a local one with seriesfs snapshot");
    if (remote->remote && spec->read_only)
        return fail(EINVAL, "remote= pushes a local archive that is mounted for writing");
    if (remote->local_limit && !remote->remote)
        return fail(EINVAL, "local_limit= needs remote=s3://BUCKET/PREFIX, to drop files to");
    return 0;
}

int archive_spec_open(const struct archive_spec *spec, struct archive **out)
{
    const struct archive_options options = {
        .rules = &TEXT_RULES,
        .create = spec->create,
        .read_only = spec->read_only,
        .salvage = spec->salvage,
        .threads = spec->threads,
    };
    int status = check_options(spec);
    if (status)
        return status;
    if (is_remote_name(spec->name))
        return archive_open_remote(spec->name, &options, &spec->remote, out);
    if (!(status = archive_open(spec->name, &options, out)) &&
        (status = tier_start(*out, spec->name, &spec->remote)))
        archive_close(*out);
    return status;
}
