/* What clients may take of the server. docs/serve.md lists them. */
#pragma once

#include "fs/control/archive_spec.h"

struct serve_limits {
    uint64_t body_bytes; /* as sent, and unpacked */
    uint64_t connections;
    int64_t idle;    /* nanoseconds between requests. The other times follow from it. */
    uint64_t series; /* and folders, past which no request makes one */
};

extern const struct serve_limits DEFAULT_LIMITS;

/* As archive_spec_option and archive_spec_take_option. */
const struct option_help *limits_option(size_t index);
int limits_take_option(struct serve_limits *limits, const char *option);
