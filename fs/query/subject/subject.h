/* What a path is about at one moment: the rows of its series or folder, and the way to others. */
#pragma once

#include "fs/query/folder/folder.h"
#include "fs/query/source/scope.h"

/* All zeros is closed. */
struct subject {
    struct row_source source;
    struct path_context context; /* the source's, which reaches through the scope */
    struct scope *scope;
    /* One of these is behind the source. */
    struct view *view;
    struct folder *folder;
};

/* A live stream passes its ledger, and any other caller NULL. */
int subject_open(const struct origin *origin, struct ledger *ledger, struct subject *out);
/* For one path, which is not under live/. A folder's page needs less than its queries do. */
int subject_open_for(const struct origin *origin, const char *path, struct subject *out);
/* Accepts one that is closed. */
void subject_close(struct subject *subject);

/* With the same version, a path that has been parsed in both has the same rows to answer from. */
uint64_t subject_version(const struct subject *subject);
/* Changes with the fields, and in a series with the settings. */
uint64_t subject_config_version(const struct subject *subject);
/* Whether one of its series has a max_gap. */
bool subject_has_max_gap(const struct subject *subject);

/* Notes in `errors` that a folder has series which the caller may not read, if so. */
void subject_note_left_out(const struct subject *subject, const char *path);
