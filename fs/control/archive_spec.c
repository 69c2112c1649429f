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

int option_size(const char *option, const char *text, uint64_t *out)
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
    return option_size("local_limit=", value, &spec->remote.local_limit);
}

static int take_remote_cache(struct archive_spec *spec, const char *value)
{
    return option_size("remote_cache=", value, &spec->remote.cache_bytes);
}

int option_interval(const char *option, const char *text, int64_t *out)
{
    struct duration interval;
    *out = duration_parse(text, strlen(text), &interval) ? duration_typical_nanos(interval) : 0;
    if (*out < NANOS_PER_SECOND / 100 || *out > 366 * 86400 * NANOS_PER_SECOND)
        return fail(EINVAL, "%s takes a duration from 10ms to 1y, such as 30s or 1h", option);
    return 0;
}

static int take_remote_interval(struct archive_spec *spec, const char *value)
{
    return option_interval("remote_interval=", value, &spec->remote.interval);
}

static int take_sync_interval(struct archive_spec *spec, const char *value)
{
    return option_interval("sync_interval=", value, &spec->sync_interval);
}

static const struct archive_option {
    struct option_help help;
    int (*take)(struct archive_spec *spec, const char *value);
} OPTIONS[] = {
    {{"ro", "Only read. Works beside a writer."}, take_ro},
    {{"rw", "Read and write, as by default."}, take_rw},
    {{"sync_interval=DURATION", "How long rows may wait to be synced (500ms). For SD cards."},
     take_sync_interval},
    {{"remote=s3://BUCKET/PREFIX", "Push the archive there in the background."}, take_remote},
    {{"local_limit=SIZE", "With remote=, drop the oldest files past this size."}, take_local_limit},
    {{"remote_interval=DURATION", "The time between pushes (60s), or looks at S3 (5s)."},
     take_remote_interval},
    {{"remote_cache=SIZE", "Memory for what was read from S3 (64M)."}, take_remote_cache},
};

const struct option_help *archive_spec_option(size_t index)
{
    return index < COUNT_OF(OPTIONS) ? &OPTIONS[index].help : NULL;
}

const char *option_value(const char *option, const char *usage)
{
    size_t length = strcspn(usage, "=");
    if (strncmp(option, usage, length) != 0 || option[length] != usage[length])
        return NULL;
    return option + length + (option[length] == '=');
}

int archive_spec_take_option(struct archive_spec *spec, const char *option)
{
    for (size_t i = 0; i < COUNT_OF(OPTIONS); i++) {
        const char *value = option_value(option, OPTIONS[i].help.usage);
        if (value)
            return OPTIONS[i].take(spec, value);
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
        .sync_interval = spec->sync_interval,
    };
    int status = check_options(spec);
    if (status)
        return status;
    if (is_remote_name(spec->name))
        return archive_open_remote(spec->name, &options, &spec->remote, out);
    struct archive *archive;
    if ((status = archive_open(spec->name, &options, &archive)))
        return status;
    if ((status = tier_start(archive, spec->name, &spec->remote)))
        archive_close(archive);
    else
        *out = archive;
    return status;
}
