/* A series' settings and fields, apart from any series: printed as a config, or edited by one. */
#pragma once

#include "store/rows/properties.h"
#include "store/rows/schema.h"

/* Owns both. All zeros is a new series. */
struct draft {
    struct properties properties;
    struct schema schema;
};

/* Applies config text; see config_write and config_check. After a failure the draft is half edited,
 * and good only for release. */
int draft_edit(struct draft *draft, const char *text, size_t size, bool partial);
void draft_release(struct draft *draft);

/* Appends a config that gives a new series these settings and fields, and changes nothing if it is
 * written back. */
void config_print(const struct properties *properties, const struct schema *schema,
                  struct buffer *out);
