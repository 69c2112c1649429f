#include "store/meta/config.h"

#include <stdlib.h>

#include "store/base/ids.h"

int config_draft(const struct config *from, struct config **out)
{
    struct config *config = calloc(1, sizeof *config);
    if (!config)
        return -ENOMEM;
    config->references = 1;
    if (from && (schema_copy(&config->schema, &from->schema) ||
                 properties_copy(&config->properties, &from->properties))) {
        config_release(config);
        return -ENOMEM;
    }
    *out = config;
    return 0;
}

int config_settle(struct config *config, const struct text_rules *rules)
{
    config->version = next_version();
    config->policy = (struct policy){.lifetime_field = NO_FIELD};
    return rules->read_policy(&config->properties, &config->schema, &config->policy);
}

void config_release(struct config *config)
{
    if (!config || --config->references)
        return;
    schema_release(&config->schema);
    properties_release(&config->properties);
    free(config);
}
