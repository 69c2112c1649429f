/* The table of settings, from which reading, checking and printing a config all follow. */
#pragma once

#include "store/rows/policy.h"

#define MODEL_PREFIX "model."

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

/* NULL if there is none of that name. Models, which have a name for each field, are not in the
 * table. */
const struct setting *setting_find(const char *name);
/* Checks a value other than the default. -EINVAL with words that name the mend. */
int setting_check(const struct setting *setting, const char *value);

/* The field's name in "model.FIELD", or NULL for any other setting. */
const char *model_setting_field(const char *name);
/* Reads "linear BOUND" or "constant BOUND", leaving model->field alone. Fails as above. */
int model_setting_read(const char *value, struct model_policy *model);

/* Reads "N" or "N+M". False, with both lines 0, for any other value. */
bool header_setting_read(const char *value, unsigned lines[2]);

/* Steps through a list with commas, giving each item without its blanks. False at the end. */
bool list_next(const char **list, const char **item, size_t *length);
