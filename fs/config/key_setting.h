/* Which fields name a sensor: those of `key`, or without it those of `tags`.
 *
 * `key` is the name of one field if the series has that field, even if the name has a comma or is
 * "single". Otherwise it is that word, or a list. `tags` is always a list. */
#pragma once

#include "store/base/slice.h"
#include "store/rows/policy.h"

#define KEY_SINGLE "single"

/* Steps through the names that a setting gives. */
struct key_names {
    const char *rest;
    bool is_whole;
    char item[1025]; /* room for any name that input can give; a longer one is cut */
};

/* `setting` is "key" or "tags", and `value` is NULL if it is unset. */
void key_names_start(struct key_names *names, const char *setting, const char *value,
                     const struct schema *schema);
/* NULL at the end. Valid until the next call. */
const char *key_names_next(struct key_names *names);

/* The fields of `key` in its order, with NO_FIELD for each that the series lacks. */
void key_setting_fields(const struct properties *properties, const struct schema *schema,
                        struct key *out);
/* Whether `key` would mean a field of this name. */
bool key_setting_names(const struct properties *properties, struct slice name);
/* Fills in what the policy says of the key. Call it once `duplicates` has been read. */
void key_setting_apply(const struct properties *properties, const struct schema *schema,
                       struct policy *policy);

/* Whether `tags` would be the key, but has too many names for one. */
bool tags_overflow(const struct properties *properties);
/* These take and build a value of `tags`. A NULL list is empty. */
size_t tags_count(const char *list);
bool tags_have(const char *list, const char *name);
/* Leaves a NUL after the end. */
void key_list_add(struct buffer *list, const char *name);
