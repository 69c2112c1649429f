/* A named directory of an archive: a folder, a series, or one that is still empty. */
#pragma once

#include <stdint.h>

#define ROOT_ID 1
#define ENTRY_NAME_MAX 255

enum entry_kind { ENTRY_UNDECIDED, ENTRY_FOLDER, ENTRY_SERIES };

struct entry {
    uint64_t id, parent; /* ids are random, stay through renames, and are below 2^63 */
    enum entry_kind kind;
    uint32_t mode, uid, gid;
    int64_t changed;
    char name[ENTRY_NAME_MAX + 1];
};
