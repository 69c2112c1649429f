#include "fs/serve/http/limits.h"

#include <stdlib.h>
#include <string.h>

#include "index/basics.h"
#include "store/base/failure.h"

const struct serve_limits DEFAULT_LIMITS = {
    .body_bytes = 32 << 20, .connections = 2048, .idle = 120 * NANOS_PER_SECOND, .series = 10000};

static int read_count(const char *option, const char *text, uint64_t least, uint64_t *out)
{
    size_t digits = strspn(text, "0123456789");
    *out = strtoull(text, NULL, 10);
    if (!digits || digits > 9 || text[digits] || *out < least)
        return fail(EINVAL, "%s takes a whole number from %d on", option, (int)least);
    return 0;
}

static int take_body(struct serve_limits *limits, const char *value)
{
    int status = option_size("body_limit=", value, &limits->body_bytes);
    return status || limits->body_bytes <= 1 << 30 ? status
                                                   : fail(EINVAL, "body_limit= takes at most 1G");
}

static int take_connections(struct serve_limits *limits, const char *value)
{
    return read_count("connection_limit=", value, 1, &limits->connections);
}

static int take_idle(struct serve_limits *limits, const char *value)
{
    return option_interval("idle_limit=", value, &limits->idle);
}

static int take_series(struct serve_limits *limits, const char *value)
{
    return read_count("series_limit=", value, 0, &limits->series);
}

static const struct limit_option {
    struct option_help help;
    int (*take)(struct serve_limits *limits, const char *value);
} OPTIONS[] = {
    {{"body_limit=SIZE", "The largest body, as sent and unpacked (32M)."}, take_body},
    {{"connection_limit=N", "Past this, the longest idle connection is closed (2048)."},
     take_connections},
    {{"idle_limit=DURATION", "How long a connection may be silent (2m)."}, take_idle},
    {{"series_limit=N", "Make no series once there are so many series and folders (10000)."},
     take_series},
};

const struct option_help *limits_option(size_t index)
{
    return index < COUNT_OF(OPTIONS) ? &OPTIONS[index].help : NULL;
}

int limits_take_option(struct serve_limits *limits, const char *option)
{
    for (size_t i = 0; i < COUNT_OF(OPTIONS); i++) {
        const char *value = option_value(option, OPTIONS[i].help.usage);
        if (value)
            return OPTIONS[i].take(limits, value);
    }
    return 1;
}
