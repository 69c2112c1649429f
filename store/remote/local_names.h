/* The names in a local archive, and how they merge with those that other archives have pushed. */
#pragma once

#include "store/disk/io.h"
#include "store/meta/known_files.h"
#include "store/remote/names.h"

enum standing {
    STANDING_OURS,
    STANDING_FOREIGN,  /* another archive pushes this very series */
    STANDING_CLASHING, /* another archive's name equals it, or is above or below it */
};

struct local_series {
    uint64_t fingerprint; /* changes with its files; 0 if they could not be read */
    bool current;         /* the remote is at least as new as that fingerprint */
    bool failed;
    struct known_files files;
    enum standing standing;
};

struct local_names {
    struct names names;          /* by id; removed series are NAME_HIDDEN */
    struct local_series *series; /* one for each name */
};

int local_names_load(struct io *io, struct local_names *out);
void local_names_release(struct local_names *local);
/* The index of the name with this id, or the count. */
size_t local_names_find(const struct local_names *local, uint64_t id);

static inline bool is_shown_series(const struct name *name)
{
    return name->kind == ENTRY_SERIES && name->state == NAME_SHOWN;
}

struct joining {
    struct local_names *local;
    uint64_t owner;
    const char *take_over; /* as in push_options */
    int64_t now;
    bool publish; /* else it only reserves names, and changes nothing that readers see */
};

/* Computes the remote's new list of names. Sets each local series' standing. */
int names_join(const struct joining *joining, const struct names *remote, struct names *out);
bool is_taken_over(const char *take_over, const char *path);
