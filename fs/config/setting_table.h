/* The table of settings, from which reading, checking and printing a config all follow. */
#pragma once

#include "store/rows/policy.h"

struct setting {
    const char *name;
    const char *unset;   /* the word for its default */
    const char *hint;    /* what it takes, for the config's comments and for messages */
    const char *heading; /* if it starts a group */
    const char *choices; /* the words it takes beside `unset`, with blanks between; NULL for any */
    bool names_field, lists_fields; /* the second as key_setting.h says */
    /* Either may be NULL. Both give -EINVAL, with words, for a bad value. */
    int (*check)(const char *value);
    int (*apply)(const char *value, struct policy *policy);
};

extern const struct setting SETTINGS[];
extern const size_t SETTING_COUNT;

/* NULL if there is none of that name. Those that have a name for each field are in the next
 * table. */
const struct setting *setting_find(const char *name);
/* Checks a value other than the default. -EINVAL with words that name the mend. */
int setting_check(const struct setting *setting, const char *value);

/* A setting that each field has for itself, named PREFIX and then the field. */
struct field_setting {
    const char *prefix, *unset, *hint, *choices;
    size_t most; /* fields that may have it */
    /* -EINVAL, with words, for a bad value. */
    int (*check)(const char *value, bool is_text);
};

enum { SETTING_BETWEEN, SETTING_MODEL, FIELD_SETTING_COUNT };
extern const struct field_setting FIELD_SETTINGS[FIELD_SETTING_COUNT];

/* The field's name in the name of such a setting, or NULL for any other. */
const char *field_setting_field(const struct field_setting *setting, const char *name);
/* NULL if the name is of none. */
const struct field_setting *field_setting_find(const char *name);

/* Reads "linear BOUND" or "constant BOUND", leaving model->field alone. Fails as above. */
int model_setting_read(const char *value, struct model_policy *model);

/* Reads "N" or "N+M". False, with both lines 0, for any other value. */
bool header_setting_read(const char *value, unsigned lines[2]);

/* Steps through a list with commas, giving each item without its blanks. False at the end. */
bool list_next(const char **list, const char **item, size_t *length);
