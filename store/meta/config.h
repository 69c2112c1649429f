/* A series' fields and settings, and the policy that follows from them. Immutable once shared. */
#pragma once

#include <stdatomic.h>

#include "store/rows/policy.h"

struct config {
    atomic_uint references;
    uint64_t version;
    struct schema schema;
    struct properties properties;
    struct policy policy;
};

/* A copy to change, or with NULL an empty config. Call config_settle before sharing it. */
int config_draft(const struct config *from, struct config **out);
int config_settle(struct config *config, const struct text_rules *rules);
/* Accepts NULL. */
void config_release(struct config *config);
