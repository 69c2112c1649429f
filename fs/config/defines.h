/* The settings `define.NAME = EXPR`. */
#pragma once

#include "fs/config/syntax.h"
#include "store/rows/properties.h"

#define MAX_DEFINES 256
#define DEFINE_UNSET "none"
#define AGO_PREFIX "ago."

/* NULL if the property is no define. */
const char *define_name(const struct property *property);
/* The define of that name, or else the one whose slug it is. NULL for none, or for no settings. */
const struct property *define_find(const struct properties *settings, const char *name);

/* Says whether a name may stand for a field that is yet to come. -EINVAL with words if not. */
typedef int coming_field_check(const void *context, const char *name);

/* Checks the define that a line has set, once all lines are applied. -EINVAL with words. */
int define_check(const struct properties *settings, const struct schema *schema,
                 const struct config_line *line, coming_field_check *check, const void *context);
/* Fails likewise if a define that worked under the `old` settings does not any more. */
int defines_check_change(const struct properties *old, const struct properties *settings,
                         const struct schema *schema);

/* Appends their lines of a config. */
void defines_print(const struct properties *settings, const struct schema *schema,
                   struct buffer *out);
/* Gives `out` a property for each name that they use, and that only a field yet to come can have.
 */
int defines_list_awaited(const struct properties *settings, const struct schema *schema,
                         struct properties *out);
